import { gridOf } from '../../replay/experiments/grid.js';
import { reportOn } from '../../replay/experiments/report.js';
import { StoredExperiments } from '../../replay/experiments/stored.js';
import type { OnDamage } from '../../store/damage.js';
import type { Subject } from '../../store/find-id.js';
import type { Log } from '../../store/log.js';
import { conversationView } from '../agent-outline.js';
import { callView } from '../views.js';
import { callMarkdown } from './call.js';
import { conversationMarkdown } from './conversation.js';
import { experimentMarkdown } from './experiment.js';
import type { Layout } from './text.js';

/** A damaged call among several is named in the text, and reported. */
export function markdownOf(log: Log, { kind, id }: Subject, layout: Layout, report: OnDamage): string {
  if (kind === 'call') return callMarkdown(callView(log, id), layout);
  if (kind === 'conversation') return conversationMarkdown(log, conversationView(log, id), layout, report);
  const experiment = new StoredExperiments(log.db).get(id);
  const grid = gridOf(log, experiment, experiment.setup.ids.length);
  grid.damaged?.forEach(report);
  return experimentMarkdown(reportOn(experiment), grid, layout);
}
