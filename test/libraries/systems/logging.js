// What each library makes goes into the run's events, where two runs are compared.

const { Writable } = require('node:stream');
const { double, listen } = require('./plain');

const eventsOf = (node) => new Writable({ write: (line, _, done) => done(void node.log(String(line))) });

const noting = (note) => listen((n, ...exchange) => (note(n, ...exchange), double(n)));

module.exports = {
  pino: {
    serve(pino, node) {
      const logger = pino({ base: null }, eventsOf(node));
      noting((n) => logger.info({ n }));
    },
  },
  winston: {
    serve({ createLogger, format, transports }, node) {
      const logger = createLogger({
        format: format.combine(format.timestamp(), format.json()),
        transports: [new transports.Stream({ stream: eventsOf(node) })],
      });
      noting((n) => logger.info(n));
    },
  },
  bunyan: {
    serve(bunyan, node) {
      const logger = bunyan.createLogger({ name: 'api', stream: eventsOf(node) });
      noting((n) => logger.info(n));
    },
  },
  morgan: {
    serve(morgan, node) {
      const log = morgan(':date[iso] :remote-addr :url :status :response-time', { stream: eventsOf(node) });
      noting((_, request, response) => log(request, response, () => undefined));
    },
  },
  uuid: { serve: (uuid, node) => noting(() => node.log(uuid.v1(), uuid.v4(), uuid.v7())) },
  nanoid: { serve: ({ nanoid }, node) => noting(() => node.log(nanoid())) },
};
