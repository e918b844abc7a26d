const { ask, double, listen } = require('./plain');

module.exports = {
  'p-queue': {
    connect({ default: Queue }) {
      const queue = new Queue({ concurrency: 2, interval: 40, intervalCap: 1 });
      return (n) => queue.add(() => ask(n));
    },
  },
  'p-limit': {
    connect({ default: limitTo }) {
      const limit = limitTo(1);
      return (n) => limit(ask, n);
    },
  },
  bottleneck: {
    connect: (Bottleneck) => new Bottleneck({ maxConcurrent: 1, minTime: 40 }).wrap(ask),
  },
  fastq: {
    connect: (fastq) => fastq.promise(ask, 1).push,
  },
  async: {
    connect: ({ queue }) => queue(async (n) => ask(n), 1).pushAsync,
  },
  'node-cron': {
    serve(cron) {
      const jobs = [];
      cron.schedule('* * * * * *', () => jobs.splice(0).forEach((job) => job()));
      listen((n) => (n === '2' ? new Promise((done) => jobs.push(() => done(double(n)))) : double(n)));
    },
  },
  'lru-cache': {
    serve({ LRUCache }) {
      const cache = new LRUCache({ max: 10, ttl: 100, fetchMethod: double });
      listen((n) => cache.fetch(n));
    },
  },
};
