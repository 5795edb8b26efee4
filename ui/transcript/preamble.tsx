import type { Prompt, Tool } from '../../server/formats/model';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { LongText } from '../components/long-text';
import { CacheBadge, PartView } from './part-view';

const ToolView = ({ tool }: { tool: Tool }) => (
  <Fold
    title={
      <>
        <code>{tool.name}</code> <CacheBadge mark={tool.cache} />{' '}
        <span class="dim">{tool.description?.slice(0, 200)}</span>
      </>
    }
  >
    {() => (
      <div class="stack">
        {tool.description && <LongText text={tool.description} />}
        <JsonTree value={tool.native ?? tool.schema ?? {}} />
      </div>
    )}
  </Fold>
);

/** What stands before the turns: the system prompt, the tools, and pointers to history held elsewhere. */
export function Preamble({ prompt: { system, tools, output, state, cache } }: { prompt: Prompt }) {
  const opening = system.find((part) => part.type === 'text')?.text.slice(0, 200);
  return (
    <>
      {system.length > 0 && (
        <Fold
          title={
            <>
              <b>System</b> <CacheBadge mark={system.findLast((part) => part.cache)?.cache} />{' '}
              <span class="dim">{opening}</span>
            </>
          }
        >
          {() => (
            <div class="stack">
              {system.map((part, index) => (
                <PartView key={index} part={part} />
              ))}
            </div>
          )}
        </Fold>
      )}
      {tools.length > 0 && (
        <Fold
          title={
            <>
              <b>Tools</b> <CacheBadge mark={tools.findLast((tool) => tool.cache)?.cache} />{' '}
              <span class="dim">{tools.map(({ name }) => name).join(', ')}</span>
            </>
          }
        >
          {() => tools.map((tool, index) => <ToolView key={index} tool={tool} />)}
        </Fold>
      )}
      {output && (
        <Fold
          title={
            <>
              <b>Output format</b> <span class="dim">{output.name ?? 'JSON'}</span>
            </>
          }
        >
          {() => <JsonTree value={output.schema ?? 'any JSON'} />}
        </Fold>
      )}
      {state.map(({ field, id }) => (
        <p key={id} class="aside">
          The provider holds earlier history:{' '}
          <code>
            {field} {id}
          </code>
        </p>
      ))}
      {cache && (
        <p class="aside">
          <CacheBadge mark={cache} /> The provider moves this mark to the end of each request.
        </p>
      )}
    </>
  );
}
