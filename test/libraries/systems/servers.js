const { double, TIMEOUT, API } = require('./plain');

module.exports = {
  koa: {
    serve(Koa) {
      new Koa()
        .use(async (context) => void (context.body = String(await double(context.path.slice(1)))))
        .listen(3000);
    },
  },
  '@hapi/hapi': {
    serve(hapi) {
      const server = hapi.server({ port: 3000, host: '0.0.0.0' });
      server.route({ method: 'GET', path: '/{n}', handler: ({ params }) => double(params.n) });
      return server.start();
    },
  },
  hono: {
    others: ['@hono/node-server'],
    serve({ Hono }, node, { serve }) {
      const app = new Hono().get('/:n', async (context) =>
        context.json(await double(context.req.param('n'))),
      );
      serve({ fetch: app.fetch, port: 3000, overrideGlobalObjects: false });
    },
  },
  'socket.io': {
    others: ['socket.io-client'],
    serve({ Server }, node) {
      new Server(3000).on('connection', (socket) => {
        node.log(socket.id);
        socket.on('double', async (n, reply) => reply(await double(n)));
      });
    },
    connect(_, node, { io }) {
      const socket = io(API, { forceNew: true, reconnectionDelay: 100, timeout: TIMEOUT });
      return (n) => socket.timeout(TIMEOUT).emitWithAck('double', n);
    },
  },
};
