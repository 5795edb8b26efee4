// The yardstick: @fastify/http-proxy at its defaults, recording nothing.
import proxy from '@fastify/http-proxy';
import Fastify from 'fastify';

const app = Fastify().register(proxy, { upstream: process.argv[2] });
await app.listen({ port: 0, host: '127.0.0.1' });
console.log(`listening at :${app.server.address().port}`);
