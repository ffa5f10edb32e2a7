const { setTimeout: sleep } = require('node:timers/promises')

exports.answerLate = async function answerLate(_request, response) {
  await sleep(500 + 400 * Math.random())
  response.end()
}
