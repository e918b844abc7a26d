'use strict';

const { Server } = require('socket.io');

exports.listen = (port) => {
  const io = new Server(port);
  io.on('connection', (socket) => socket.on('greet', (name, reply) => reply(name)));
};
