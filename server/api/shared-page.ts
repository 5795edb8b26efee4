/** One file that holds the viewer, and the API's answers for some calls. */
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Summary } from '../record/types.js';
import { gridOf, pairOf } from '../replay/experiments/grid.js';
import { reportOn } from '../replay/experiments/report.js';
import { StoredExperiments } from '../replay/experiments/stored.js';
import { Damage, unlessDamaged } from '../store/damage.js';
import type { Subject } from '../store/find-id.js';
import { matchingSeqs } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { ScrubbedLog } from '../store/scrubbed-log.js';
import { UserError } from '../support/errors.js';
import { groupBy } from '../support/group-by.js';
import { unlessEmpty, withEscapes } from '../support/json.js';
import { Packer } from '../support/packed-json.js';
import { plural } from '../support/units.js';
import { conversationView } from './agent-outline.js';
import { contextOf, outlineOf, stepOf } from './conversation-views.js';
import { markdownOf } from './markdown/index.js';
import { WHOLE } from './markdown/text.js';
import type { Instance } from './ui-routes.js';
import { callView, streamEvents } from './views.js';

const VIEWER = new URL('../viewer/', import.meta.url);
const [MOST_CALLS, MOST_LETTERS] = [5000, 200e6];

export interface Shared {
  text: string;
  /** How many different keys and tokens were masked. */
  masked: number;
  damaged: string[];
}

class Page {
  readonly log: ScrubbedLog;
  private readonly packer = new Packer();
  private readonly answers: Record<string, number> = {};
  readonly damaged: string[] = [];
  readonly noteDamage = (problem: string) => this.damaged.push(problem);

  constructor(log: Log) {
    this.log = new ScrubbedLog(log.db);
    this.answer('/api/instance', {
      simulated: false,
      keyed: false,
      takes_keys: false,
      providers: [],
    } satisfies Instance);
  }

  answer(path: string, value: unknown): void {
    this.answers[path] = this.packer.add(value);
    if (this.packer.size > MOST_LETTERS)
      throw new UserError('The page would be over 200 MB. Choose fewer calls.', 'too_large', 413);
  }

  /** Nothing of any other call goes in. */
  addCalls(ids: string[]): Summary[] {
    if (ids.length > MOST_CALLS)
      throw new UserError(`A page holds ${plural(MOST_CALLS, 'call')} at most. Choose fewer.`, 'too_large', 413);
    const chosen = new Set(ids);
    const calls = [...chosen]
      .sort()
      .filter((id) => this.log.summaryOf(id, this.noteDamage))
      .flatMap((id) => unlessDamaged(() => this.addCall(id, chosen), this.noteDamage) ?? []);
    this.answer('/api/records', {
      records: calls.toReversed(),
      next_cursor: null,
      damaged: this.damaged.length || undefined,
    });
    for (const id of groupBy(calls, (call) => call.conversation_id).keys()) {
      const view = conversationView(this.log, id, chosen);
      const damaged = unlessEmpty(view.damaged?.filter((problem) => this.damaged.includes(problem)) ?? []);
      this.answer(`/api/conversations/${id}`, { ...view, damaged });
    }
    return calls;
  }

  private addCall(id: string, chosen: Set<string>): Summary {
    const { log } = this;
    const path = `/api/records/${id}`;
    const { children, miss, ...view } = callView(log, id);
    const { previous_id, stream } = view.summary;
    const isFollowed = chosen.has(previous_id ?? '');
    this.answer(`${path}/view`, {
      ...view,
      children: children.filter((child) => chosen.has(child.id)),
      miss: isFollowed ? miss : undefined,
    });
    this.answer(path, log.record(id));
    this.answer(`${path}/step`, stepOf(log, id));
    this.answer(`${path}/context`, contextOf(log, id));
    if (stream) this.answer(`${path}/events`, { events: streamEvents(log, id) });
    // An outline puts back the history that a provider held, which is other calls' text.
    if (isFollowed || !view.prompt.state.length) this.answer(`${path}/outline`, outlineOf(log, id));
    return view.summary;
  }

  finish(start: string): Shared {
    const [script = '', style = ''] = ['viewer.js', 'viewer.css'].map((name) =>
      readFileSync(new URL(name, VIEWER), 'utf8').replace(/<(?=\/script|!--)/gi, '\\x3c'),
    );
    const allow = (text: string) => `'sha256-${hash('sha256', text, 'base64')}'`;
    const policy = `default-src 'none'; script-src ${allow(script)}; style-src ${allow(style)}; img-src data:; media-src data:; base-uri 'none'; form-action 'none'`;
    const masked = this.log.masked.size;
    const data = `${JSON.stringify({ start, masked, answers: this.answers }).slice(0, -1)},"nodes":${this.packer.json}}`;
    const text = `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="color-scheme" content="light dark">
<meta name="referrer" content="no-referrer"><link rel="icon" href="data:,"><title>Tapline</title>
<style>${style}</style>
<script type="application/json" id="shared">${withEscapes(data, /[<\x7f-\x9f]/g)}</script>
<script type="module">${script}</script>
</head><body class="shared"></body></html>
`;
    return { text, masked, damaged: this.damaged };
  }
}

export function pageOfQuery(log: Log, query: string): Shared {
  const page = new Page(log);
  const seqs = matchingSeqs(log, query).slice(0, MOST_CALLS + 1);
  const [first, ...others] = page.addCalls(seqs.flatMap((seq) => log.summaryAt(seq, page.noteDamage)?.id ?? []));
  if (!first && page.damaged.length) throw new Damage(`${page.damaged.join(' ')} No other call matches.`);
  if (!first) throw new UserError('No calls match, so there is nothing to share.', 'not_found', 404);
  if (!others.length) return page.finish(`/ui/records/${first.id}`);
  const isOne = others.every((call) => call.conversation_id === first.conversation_id);
  return page.finish(isOne ? `/ui/conversations/${first.conversation_id}` : '/ui/');
}

export function pageOf(log: Log, { kind, id }: Subject): Shared {
  const page = new Page(log);
  if (kind === 'experiment') {
    const experiment = page.log.scrubbed(new StoredExperiments(log.db).get(id));
    const { setup, cells } = experiment;
    page.addCalls([...setup.ids, ...cells.flatMap((cell) => [cell.replay_id ?? [], cell.judged?.ids ?? []].flat())]);
    page.answer(`/api/experiments/${id}`, reportOn({ ...experiment, running: false }));
    page.answer(`/api/experiments/${id}/calls`, gridOf(page.log, experiment, setup.ids.length));
    for (const cell of cells)
      unlessDamaged(() =>
        page.answer(`/api/experiments/${id}/calls/${cell.call}/${cell.target}`, pairOf(page.log, cell)),
      );
  } else if (kind === 'conversation') {
    const { steps, damaged } = conversationView(log, id);
    damaged?.forEach(page.noteDamage);
    page.addCalls(steps.map(({ call }) => call.id));
  } else page.addCalls([id]);
  return page.finish(`/ui/${kind === 'call' ? 'record' : kind}s/${id}`);
}

export function sharedMarkdown(log: Log, subject: Subject): Shared {
  const scrubbed = new ScrubbedLog(log.db);
  const damaged: string[] = [];
  const text = scrubbed.scrubbed(markdownOf(scrubbed, subject, WHOLE, (problem) => damaged.push(problem)));
  return { text, masked: scrubbed.masked.size, damaged };
}
