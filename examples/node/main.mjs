// @ts-check
// Schedules a webhook to itself, and verifies its signature when it arrives.

import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

const [tasker, port] = process.argv.slice(2);
const verifier = new Webhook(process.env.SIGNING_KEY ?? '');

const server = createServer(async (request, response) => {
  // Verify the bytes as they came, before any parsing. A body need not be JSON.
  const body = await buffer(request);
  try {
    verifier.verify(body, /** @type {Record<string, string>} */ (request.headers), { jsonParse: false });
  } catch {
    response.writeHead(401).end();
    return;
  }
  console.log(`Node verified ${body}`);
  response.writeHead(204, { Connection: 'close' }).end();
  server.close();
}).listen(Number(port), '127.0.0.1');

const webhook = { execution_time: new Date(Date.now() + 2000), url: `http://127.0.0.1:${port}/hooks/node`, body: { account: 42 } };
const reply = await fetch(`${tasker}/tasks/new`, { method: 'POST', body: JSON.stringify({ webhook }) });
if (!reply.ok) throw new Error(await reply.text());
