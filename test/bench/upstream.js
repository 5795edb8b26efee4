// The provider, in a process of its own. It does as little as it can.
import http from 'node:http';
import { AGENT_WORDS, agentReply, chatEvent, phrase, wholeReply, word } from './workloads.js';

const SSE = { 'content-type': 'text/event-stream' };
const bursts = Array.from({ length: 64 }, () =>
  Array.from({ length: 200 }, (_, n) => chatEvent('ID', `${word()} `, n === 199)),
);
const agentEvents = agentReply('TURN', AGENT_WORDS);
let count = 0;

function answer({ url, headers }, response, streamed) {
  const id = `${++count}`.padStart(12, '0');
  const every = Number(/every=(\d+)/.exec(url)?.[1]);
  if (every) {
    // Each event says when it left, by a clock that all processes share.
    response.writeHead(200, SSE).flushHeaders();
    const timer = setInterval(() => response.write(chatEvent(id, `@${process.hrtime.bigint()}@`)), every);
    return response.on('close', () => clearInterval(timer));
  }
  const events = url.includes('/messages') ? agentEvents : streamed ? bursts[count % bursts.length] : undefined;
  if (!events)
    return response
      .setHeader('content-type', 'application/json')
      .end(wholeReply(id, `${id} ${phrase()}${phrase()}${phrase()}`));
  response.writeHead(200, SSE);
  for (const event of events) response.write(event.replace('ID', id).replace('TURN', headers['x-turn']));
  response.end();
}

const server = http.createServer((request, response) => {
  let streamed = false;
  request.once('data', (bytes) => {
    streamed = bytes.length < 4096 && bytes.includes('"stream":true');
  });
  request.on('end', () => answer(request, response, streamed));
});
server.keepAliveTimeout = 0;
server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }, () =>
  console.log(`listening at :${server.address().port}`),
);
