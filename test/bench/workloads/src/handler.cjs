exports.handle = async (request, response) => {
  const measure = (n) => Math.min(n, request.url.length)
  for (let n = 0; n < 9; n++) measure(await n)
  response.end('!')
}
