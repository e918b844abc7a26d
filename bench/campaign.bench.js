'use strict';

const { raftCluster } = require('../examples/raft/cluster');

test('campaign', () => expect(raftCluster()).toHold());
