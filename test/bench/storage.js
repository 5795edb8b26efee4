import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { startTapline } from './servers.js';
import { agentReply, prose } from './workloads.js';

export const folderBytes = (folder) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

/** Plays a conversation through Tapline, and compares the bytes that passed with the bytes kept. */
async function play(turns, opening, nextMessage) {
  let reply;
  const provider = http.createServer((request, response) =>
    request.resume().on('end', () => response.writeHead(200, { 'content-type': 'text/event-stream' }).end(reply)),
  );
  await once(provider.listen(0, '127.0.0.1'), 'listening');
  const tapline = await startTapline(provider.address());
  const system = prose(10_000);
  const messages = [{ role: 'user', content: opening }];
  let raw = 0;
  let body;
  for (let turn = 0; turn < turns; turn++) {
    const words = prose(400).split(/(?<= )/);
    reply = agentReply(turn, words).join('');
    // As agents do, the cache mark moves to the newest message.
    const marked = {
      role: 'user',
      content: messages.at(-1).content.map((block) => ({ ...block, cache_control: { type: 'ephemeral' } })),
    };
    body = JSON.stringify({
      model: 'claude-sonnet-4-5',
      system,
      messages: [...messages.slice(0, -1), marked],
      stream: true,
    });
    await (
      await fetch(`http://127.0.0.1:${tapline.port}/anthropic/v1/messages`, { method: 'POST', body })
    ).arrayBuffer();
    raw += body.length + reply.length;
    messages.push(
      { role: 'assistant', content: `${words.join('')}Step ${turn}` },
      { role: 'user', content: [{ type: 'text', text: nextMessage() }] },
    );
  }
  await tapline.stop();
  provider.close();
  const kept = folderBytes(tapline.data);
  return {
    'last request KB': Math.round(body.length / 1e3),
    'raw MB': (raw / 1e6).toFixed(1),
    'folder MB': (kept / 1e6).toFixed(2),
    '× smaller': (raw / kept).toFixed(1),
  };
}

export async function storage() {
  const image = {
    type: 'image',
    source: { type: 'base64', media_type: 'image/png', data: randomBytes(5e6).toString('base64') },
  };
  return {
    '200 turns': await play(200, [{ type: 'text', text: prose(200) }], () => prose(2400)),
    'a 5 MB image for 20 turns': await play(20, [image], () => prose(100)),
  };
}
