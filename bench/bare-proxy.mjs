// The baseline: node:http piping a request to a port on loopback and its answer back, and nothing else.
import { Agent, createServer, request as send } from 'node:http';

const port = Number(process.argv[2]);
const agent = new Agent({ keepAlive: true });

const server = createServer((request, response) => {
  const { method, url: path, headers } = request;
  const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  request.pipe(
    send({ agent, host: '127.0.0.1', port, method, path, headers }, relay).on('error', () => response.destroy()),
  );
}).listen(0, '127.0.0.1', () => console.log(`Ready at http://127.0.0.1:${server.address().port}`));
