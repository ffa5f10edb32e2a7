exports.sessionOf = function sessionOf(id) {
  const rows = new Array(128).fill(id)
  const [owner] = rows
  return (user) => user === owner
}
