import type { HostedCall } from '../../server/formats/hosted-tools';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { LongText } from '../components/long-text';
import { outward } from '../components/markdown';
import { pretty } from '../lib/format';

export const HostedStep = ({ call: { name, query, sources, output, blocks } }: { call: HostedCall }) => (
  <div>
    <div class="tool-step">
      <div>
        <p class="label">
          Call <code>{name}</code> <span class="dim">run by the provider</span>
        </p>
        {query && <LongText text={pretty(query)} look="code" lines={12} />}
      </div>
      {(sources.length > 0 || output) && (
        <div>
          <p class="label">{output ? 'Result' : 'Sources'}</p>
          {output && <LongText text={pretty(output)} look="code" lines={8} />}
          {sources.map(({ url, title }) => (
            <p key={url} class="subject">
              {/^https?:/i.test(url) ? outward(url, title ?? url) : url}
            </p>
          ))}
        </div>
      )}
    </div>
    <Fold class="aside" title="As it came">
      {() => <JsonTree value={blocks.map(({ value }) => value)} />}
    </Fold>
  </div>
);
