const fs = require('node:fs');

const PLACES = [process.env.CHROMIUM_PATH, '/usr/bin/chromium', '/usr/bin/chromium-browser'];

exports.chromiumPath = PLACES.find((file) => file && fs.existsSync(file));
