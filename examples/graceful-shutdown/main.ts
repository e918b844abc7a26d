// It looks graceful, but `close` only begins the shutdown, and the exit cuts off the requests under way.

import { app } from './app';

const server = app.listen(Number(process.env.PORT));

process.on('SIGTERM', () => {
  server.close();
  process.exit(0);
});
