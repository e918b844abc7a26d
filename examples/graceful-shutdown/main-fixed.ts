import { app } from './app';

const server = app.listen(Number(process.env.PORT));

// The process ends by itself when its last request is answered.
process.on('SIGTERM', () => server.close());
