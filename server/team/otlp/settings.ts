import { UserError } from '../../support/errors.js';

export interface OtlpSettings {
  /** For people; the exporter reads the variables itself. */
  origin: string;
  protocol: string;
  withContent: boolean;
}

/** Undefined unless the standard variables name an endpoint and leave traces on. */
export function otlpSettings(env: NodeJS.ProcessEnv): OtlpSettings | undefined {
  const endpoint = env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || env.OTEL_EXPORTER_OTLP_ENDPOINT;
  if (!endpoint || /^true$/i.test(env.OTEL_SDK_DISABLED ?? '') || !/otlp/i.test(env.OTEL_TRACES_EXPORTER || 'otlp'))
    return undefined;
  const protocol = env.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL || env.OTEL_EXPORTER_OTLP_PROTOCOL || 'http/protobuf';
  if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint))
    throw new UserError('the OTLP endpoint must be an http:// or https:// URL');
  if (protocol !== 'http/protobuf' && protocol !== 'http/json')
    throw new UserError(`the OTLP protocol must be http/protobuf or http/json, not ${protocol}`);
  return {
    origin: new URL(endpoint).origin,
    protocol,
    withContent: /^(true|span_only|span_and_event)$/i.test(
      env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT ?? '',
    ),
  };
}
