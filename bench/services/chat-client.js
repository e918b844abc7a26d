'use strict';

const { io } = require('socket.io-client');

exports.greet = async (url, name) => {
  const socket = io(url);
  const reply = await socket.emitWithAck('greet', name);
  socket.close();
  return reply;
};
