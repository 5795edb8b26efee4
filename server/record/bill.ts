/** The lines of one bill. */
import { feeKey, type Price, rateOf, type Unit, unitRate } from '../catalog/rates.js';
import type { Modality, Tokens, Units } from '../formats/model.js';
import { tidyUsd } from './spend.js';
import type { CostLine } from './types.js';

const MODALITIES: Modality[] = ['audio', 'image', 'video'];

export class Bill {
  private readonly byRate = new Map<string, CostLine>();
  readonly doubts = new Set<string>();
  saving = 0;

  get lines(): CostLine[] {
    return [...this.byRate.values()];
  }

  addTokens(tokens: Tokens, price: Price, prefix = ''): void {
    const input = tokens.input ?? 0;
    const rate = (name: string) => rateOf(price, `${name}_mtok`, input);
    const free = price.free || (rate('input') === 0 && !rate('output'));

    /** Uses the first of `names` that has a rate. With `exact`, any but the first is only a stand-in. */
    const add = (kind: CostLine['kind'], label: string, quantity: number, names: string[], exact = false) => {
      if (quantity <= 0) return 0;
      const name = names.find((candidate) => rate(candidate) !== undefined);
      if (!free && (!name || (exact && name !== names[0]))) {
        this.doubts.add(
          `there is no rate for ${label}; ${name ? `the ${name.replaceAll('_', ' ')} rate was used` : 'it is left out'}`,
        );
      }
      const perMillion = (name && rate(name)) || 0;
      this.addLine(kind, prefix + label, quantity, perMillion);
      if (kind.startsWith('cache'))
        this.saving += (quantity * ((rate(names.at(-1) ?? 'input') ?? 0) - perMillion)) / 1e6;
      return quantity;
    };

    // Counts can overlap: OpenRouter reports the same Gemini tokens as both read and written.
    let read = Math.min(tokens.cacheRead ?? 0, input);
    let written = Math.min(tokens.cacheWrite ?? 0, input - read);
    let fresh = input - read - written;
    let output = tokens.output ?? 0;
    for (const modality of MODALITIES) {
      const share = tokens.modalities?.[modality];
      if (!share) continue;
      const cached = Math.min(share.cacheRead ?? 0, read);
      if (rate(`input_${modality}`) !== undefined) {
        fresh -= add('input', `${modality} input`, Math.min((share.input ?? 0) - cached, fresh), [`input_${modality}`]);
        read -= add('cache_read', `${modality} cache reads`, cached, [
          `cache_${modality}_read`,
          'cache_read',
          `input_${modality}`,
        ]);
      } else if (modality === 'audio' && share.input && !free && !price.entry.includes(': google/')) {
        // Google lists a rate for audio wherever it has one.
        this.doubts.add('there is no rate for audio input; the input rate was used');
      }
      if (rate(`output_${modality}`) !== undefined || (modality === 'audio' && !price.entry.includes('tts'))) {
        output -= add(
          'output',
          `${modality} output`,
          Math.min(share.output ?? 0, output),
          [`output_${modality}`, 'output'],
          true,
        );
      }
    }
    add('input', 'fresh input', fresh, ['input']);
    add('cache_read', 'cache reads', read, ['cache_read', 'input'], true);
    written -= add(
      'cache_write',
      '1-hour cache writes',
      Math.min(tokens.cacheWrite1h ?? 0, written),
      ['cache_write_1h', 'cache_write', 'input'],
      true,
    );
    written -= add(
      'cache_write',
      '12-hour cache writes',
      Math.min(tokens.cacheWrite12h ?? 0, written),
      ['cache_write_12h', 'cache_write', 'input'],
      true,
    );
    add('cache_write', 'cache writes', written, ['cache_write', 'input'], true);
    output -= add('reasoning', 'reasoning', Math.min(tokens.reasoning ?? 0, output), ['output_reasoning', 'output']);
    add('output', 'answer', output, ['output']);
  }

  /** False if the price has a rate for none of them. */
  addUnits(units: Units, variant: string[], price: Price): boolean {
    let rated = false;
    for (const [unit, rates] of Object.entries(price.units)) {
      const quantity = units[unit as Unit];
      const rate = unitRate(rates, variant);
      const label = unit.replace('_', ' ');
      if (quantity === undefined || rate === undefined)
        this.doubts.add(`it is also billed by the ${label.slice(0, -1)}, which is left out`);
      else {
        rated = true;
        this.addLine(
          'fee',
          variant.length ? `${label} (${variant.join(', ')})` : label,
          unit === 'seconds' ? Math.max(quantity, price.leastSeconds ?? 0) : quantity,
          rate,
        );
      }
    }
    return rated;
  }

  addFees(serverTools: Record<string, number>, price: Price): void {
    const perRequest = rateOf(price, 'requests_kcount');
    if (perRequest) this.addLine('fee', 'request fee', 1, perRequest / 1000);
    for (const [name, count] of Object.entries(serverTools)) {
      const rate = rateOf(price, feeKey(name));
      if (!count || price.free) continue;
      if (rate === undefined) this.doubts.add(`there is no rate for ${name}; it is left out`);
      else this.addLine('fee', name.replaceAll('_', ' '), count, rate / 1000);
    }
  }

  /** Lines alike but for their quantity add up, as a batch's do. */
  addLine(kind: CostLine['kind'], label: string, quantity: number, rate: number): void {
    const key = `${label} ${rate}`;
    const total = quantity + (this.byRate.get(key)?.quantity ?? 0);
    this.byRate.set(key, {
      kind,
      label,
      quantity: total,
      rate,
      usd: tidyUsd((total * rate) / (kind === 'fee' ? 1 : 1e6)),
    });
  }
}
