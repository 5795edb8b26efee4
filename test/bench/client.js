// A client on a bare socket, so that it takes as little as it can of the cores that it shares.
import { once } from 'node:events';
import net from 'node:net';

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);

export async function connect(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  let onData;
  socket.on('data', (bytes) => onData(bytes));

  function send(path, pieces, listener) {
    onData = listener;
    const length = pieces.reduce((sum, piece) => sum + Buffer.byteLength(piece), 0);
    socket.cork();
    socket.write(
      `POST ${path} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer sk-made-up-0123456789abcdef\r\ncontent-type: application/json\r\nx-turn: ${pieces.turn ?? 0}\r\ncontent-length: ${length}\r\n\r\n`,
    );
    for (const piece of pieces) socket.write(piece);
    socket.uncork();
  }

  /** Resolves with the milliseconds to the first byte of the body, and to the last. */
  const call = (path, pieces) =>
    new Promise((resolve, reject) => {
      const began = performance.now();
      let [left, first, tail] = [undefined, undefined, ''];
      send(path, pieces, (bytes) => {
        let body = bytes;
        if (left === undefined) {
          const end = bytes.indexOf('\r\n\r\n');
          const head = bytes.toString('latin1', 0, end);
          if (!head.startsWith('HTTP/1.1 200')) reject(new Error(`${bytes}`.slice(0, 600)));
          left = Number(/content-length: (\d+)/i.exec(head)?.[1] ?? Number.POSITIVE_INFINITY);
          body = bytes.subarray(end + 4);
        }
        if (body.length) first ??= performance.now() - began;
        left -= body.length;
        tail = (tail + body.toString('latin1', Math.max(0, body.length - 7))).slice(-7);
        if (!left || tail === '\r\n0\r\n\r\n') resolve({ first, total: performance.now() - began });
      });
    });

  return { send, call, close: () => socket.destroy() };
}

/** Keeps one connection busy for each source of bodies. Returns calls a second, counting the wait until all are stored. */
export async function flatOut(server, workload, sources, seconds) {
  const connections = await Promise.all(sources.map(() => connect(server.port)));
  const began = performance.now();
  let calls = 0;
  await Promise.all(
    connections.map(async (connection, index) => {
      for (; performance.now() - began < seconds * 1000; calls++)
        await connection.call(server.pathOf(workload), sources[index]());
      connection.close();
    }),
  );
  await server.stored?.();
  return (calls * 1000) / (performance.now() - began);
}

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}
