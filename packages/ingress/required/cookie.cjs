const { parse, serialize } = require('cookie')

module.exports = { parse, serialize }
