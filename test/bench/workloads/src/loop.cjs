exports.checksum = function checksum(rounds) {
  let sum = 0
  for (let i = 0; i < rounds; i++) {
    const digit = i % 10
    if (digit > 4) sum = (sum + digit) | 0
  }
  return sum
}
