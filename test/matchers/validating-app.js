const assert = require('node:assert');

exports.checkedQuantity = (quantity) => {
  try {
    assert.ok(quantity > 0, 'bad quantity');
    return 'ok';
  } catch (error) {
    return error.message;
  }
};
