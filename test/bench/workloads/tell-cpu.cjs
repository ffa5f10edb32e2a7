// Tells the parent this server's address, and then its CPU time whenever it is asked.
module.exports = function tellCpu(address) {
  process.send(address)
  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    process.send(user + system)
  })
  process.on('disconnect', process.exit)
}
