// Prints the heap after a tenth of the requests and after all. Each makes closures, and 10 traced calls.
const { createServer } = require('node:http')
const { connect } = require('node:net')
const { handle } = require(process.argv[2] ?? './src/handler.cjs')

const [TOTAL, BATCH] = [1e6, 100]
const server = createServer(handle).listen(0, '127.0.0.1', () => {
  const socket = connect(server.address().port, '127.0.0.1')
  let [sent, answered] = [0, 0]
  const send = () =>
    socket.write(Array.from({ length: BATCH }, () => `GET /${sent++} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''))
  socket.on('data', (chunk) => {
    answered += `${chunk}`.split('!').length - 1
    if (answered < sent) return
    if (sent === TOTAL / 10 || sent === TOTAL) {
      gc()
      console.log(process.memoryUsage().heapUsed)
    }
    if (sent === TOTAL) process.exit()
    send()
  })
  send()
})
