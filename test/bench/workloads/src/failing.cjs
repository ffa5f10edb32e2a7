function price(id) {
  const stock = id % 10 ? { net: id } : undefined
  return stock.net
}

async function lookUp(id) {
  await null
  return price(id)
}

/** One request in ten fails. */
exports.handle = async function handle(request, response) {
  await lookUp(Number(request.url.slice(1))).catch(() => {
    response.statusCode = 500
  })
  response.end('!')
}
