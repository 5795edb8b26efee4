import { conversationView } from '../api/agent-outline.js';
import { outlineMarkdown } from '../api/markdown/conversation.js';
import { markdownOf } from '../api/markdown/index.js';
import { blocks } from '../api/markdown/text.js';
import { reportOn } from '../replay/experiments/report.js';
import { StoredExperiments } from '../replay/experiments/stored.js';
import { findSubject, type Subject } from '../store/find-id.js';
import type { Log } from '../store/log.js';
import { harmlessJson, layoutOf, printableLines } from './terminal.js';
import { withLog } from './with-log.js';

interface Options {
  data?: string;
  conversation?: boolean;
  full?: boolean;
  json?: boolean;
}

function jsonOf(log: Log, { kind, id }: Subject, { full }: Options): unknown {
  if (kind === 'conversation') return conversationView(log, id);
  if (kind === 'experiment') return reportOn(new StoredExperiments(log.db).get(id));
  const { request, response, ...rest } = log.record(id);
  return full ? { ...rest, request, response } : rest;
}

export function show(text: string, options: Options): Promise<void> {
  return withLog(options, (log) => {
    let subject = findSubject(log, text);
    if (options.conversation && subject.kind === 'call')
      subject = { kind: 'conversation', id: log.get(subject.id).summary.conversation_id };
    if (options.json) return console.log(harmlessJson(JSON.stringify(jsonOf(log, subject, options), null, 2)));
    const layout = layoutOf(options);
    // A conversation has the id of its first call, so either may be meant.
    const opened = subject.kind === 'call' ? conversationView(log, subject.id) : undefined;
    const outline =
      opened && opened.steps.length > 1 && blocks('## The conversation that it opens', outlineMarkdown(opened, layout));
    console.log(printableLines(blocks(markdownOf(log, subject, layout), outline)));
  });
}
