/** Google's client libraries ask for enums as numbers, and send them so. */
import { asString } from '../../support/json.js';

const names = (list: string) => list.split(' ');

const SHARED_FINISHES = 'FINISH_REASON_UNSPECIFIED STOP MAX_TOKENS SAFETY RECITATION OTHER';

const ENUMS = {
  finishReason: names(
    `${SHARED_FINISHES} LANGUAGE BLOCKLIST PROHIBITED_CONTENT SPII MALFORMED_FUNCTION_CALL IMAGE_SAFETY`,
  ),
  vertexFinishReason: names(`${SHARED_FINISHES} BLOCKLIST PROHIBITED_CONTENT SPII MALFORMED_FUNCTION_CALL MODEL_ARMOR`),
  modality: names('MODALITY_UNSPECIFIED TEXT IMAGE VIDEO AUDIO DOCUMENT'),
  trafficType: names('TRAFFIC_TYPE_UNSPECIFIED ON_DEMAND PROVISIONED_THROUGHPUT'),
  schemaType: names('TYPE_UNSPECIFIED STRING NUMBER INTEGER BOOLEAN ARRAY OBJECT NULL'),
  callingMode: names('MODE_UNSPECIFIED AUTO ANY NONE VALIDATED'),
};

/** Undefined for 0, which means that it is not set. */
export function enumName(kind: keyof typeof ENUMS, value: unknown): string | undefined {
  if (typeof value !== 'number') return asString(value);
  return value ? (ENUMS[kind][value] ?? `${value}`) : undefined;
}
