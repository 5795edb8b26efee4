import { type ConversationView, conversationView } from '../api/agent-outline.js';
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

/** What is printed names the damaged call. */
function failAtEnd(): void {
  process.exitCode = 1;
}

function readConversation(log: Log, id: string): ConversationView {
  const view = conversationView(log, id);
  view.damaged?.forEach(failAtEnd);
  return view;
}

function jsonOf(log: Log, { kind, id }: Subject, { full }: Options): unknown {
  if (kind === 'conversation') return readConversation(log, id);
  if (kind === 'experiment') return reportOn(new StoredExperiments(log.db).get(id));
  const { request, response, ...rest } = log.record(id);
  return full ? { ...rest, request, response } : rest;
}

export function show(text: string, options: Options): Promise<void> {
  return withLog(options, (log) => {
    let subject = findSubject(log, text);
    if (options.conversation && subject.kind === 'call')
      subject = { kind: 'conversation', id: log.conversationOf(subject.id) };
    if (options.json) return console.log(harmlessJson(JSON.stringify(jsonOf(log, subject, options), null, 2)));
    const layout = layoutOf(options);
    // A conversation has the id of its first call, so either may be meant.
    const opened = subject.kind === 'call' ? readConversation(log, subject.id) : undefined;
    const hasMore = opened && (opened.steps.length > 1 || opened.damaged);
    const outline = hasMore && blocks('## The conversation that it opens', outlineMarkdown(opened, layout));
    console.log(printableLines(blocks(markdownOf(log, subject, layout, failAtEnd), outline)));
  });
}
