// The real ClickHouse engine. At 550 MB it is no dependency: .ci/run installs it in .cache/chdb.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';

const FOLDER = new URL('../../.cache/chdb/', import.meta.url);

export const hasChdb = existsSync(new URL('node_modules/chdb', FOLDER));
export const NO_CHDB = 'Install the engine with: npm install --prefix .cache/chdb --ignore-scripts chdb@3';

/** Vitest's global set-up. */
export function setup() {
  if (hasChdb) return;
  if (process.env.CI) throw new Error(NO_CHDB);
  return () => console.warn(`\n${'!'.repeat(80)}\nTHE CLICKHOUSE TESTS WERE SKIPPED. ${NO_CHDB}\n${'!'.repeat(80)}\n`);
}

/** The engine behind ClickHouse's HTTP interface. `fault(sql)` may give `before` or `after`: when to drop the connection. */
export async function startClickHouse(folder) {
  const session = new (createRequire(FOLDER)('chdb').Session)(folder);
  const house = {
    seen: [],
    fault: () => undefined,
    sql: (text, format = 'JSONEachRow') => session.query(text, format),
  };
  house.rows = (text) => JSON.parse(`[${house.sql(text).trim().split('\n')}]`);
  const server = http.createServer(async (request, response) => {
    const asked = new URL(request.url, 'http://localhost').searchParams;
    const sql = `${asked.get('query') ?? ''}\n${Buffer.concat(await request.toArray().catch(() => []))}`;
    house.seen.push({ sql, url: request.url, headers: request.headers });
    const fault = house.fault(sql);
    try {
      for (const [name, value] of fault === 'before' ? [] : asked)
        if (name.startsWith('param_'))
          house.sql(`SET ${name} = '${value.replaceAll('\\', '\\\\').replaceAll("'", "\\'")}'`);
      const answer = fault === 'before' ? '' : house.sql(sql);
      if (fault) response.destroy();
      else response.end(answer);
    } catch (error) {
      response.writeHead(500).end(error.message);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  house.url = `http://127.0.0.1:${server.address().port}`;
  house.close = () => {
    server.close().closeAllConnections();
    session.cleanup();
  };
  return house;
}
