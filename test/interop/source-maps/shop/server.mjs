// The shop's own server: the built page, and a payment route that fails. It reports by OTLP.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { recordError } from 'faultline';

const server = createServer(async (request, response) => {
  if (request.url === '/api/pay') {
    recordError(new Error('the card was declined'));
    return response.writeHead(502).end();
  }
  const isScript = /^\/assets\/[\w-]+\.js$/.test(request.url);
  response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
  response.end(await readFile(`dist${isScript ? request.url : '/index.html'}`));
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
