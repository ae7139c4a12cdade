/** Serves on loopback, makes one request, prints the answer, and then dies of an uncaught exception. */
module.exports = function drive(server) {
  server.listen(0, '127.0.0.1', async () => {
    const response = await fetch(`http://127.0.0.1:${server.address().port}/users/42`);
    console.log(await response.text());
    setTimeout(() => {
      throw new RangeError('the end');
    }, 50);
  });
};
