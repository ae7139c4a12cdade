// A NestJS service that knows nothing of faultline. Its decorators are applied by hand, since it is not compiled.
function decorate(target, method, ...decorators) {
  const descriptor = Object.getOwnPropertyDescriptor(target.prototype, method);
  for (const decorator of decorators) decorator(target.prototype, method, descriptor);
}

/** Starts the service on both of Nest's platforms, with and without a filter of its own, and visits each route. */
module.exports = async function visitNest({ common, NestFactory, FastifyAdapter }, prepare = (app) => app) {
  class Users {
    async broken() {
      return null.name;
    }
    missing() {
      throw new common.NotFoundException();
    }
    unavailable() {
      throw new common.ServiceUnavailableException('try later');
    }
    guarded() {}
  }
  const guard = { canActivate: () => Promise.reject(new Error('in a guard')) };
  const routes = ['broken', 'missing', 'unavailable', 'guarded'];
  for (const name of routes) decorate(Users, name, common.Get(`:id/${name}`));
  decorate(Users, 'guarded', common.UseGuards(guard));
  common.Controller('users')(Users);
  class Root {}
  common.Module({ controllers: [Users] })(Root);
  const filter = {
    catch: (error, host) =>
      void host
        .switchToHttp()
        .getResponse()
        .status(error.status ?? 500)
        .send('own'),
  };

  for (const adapter of [() => [], () => [new FastifyAdapter()]]) {
    for (const filters of [[], [filter]]) {
      const app = prepare(await NestFactory.create(Root, ...adapter(), { logger: false }));
      await app.useGlobalFilters(...filters).listen(0, '127.0.0.1');
      for (const name of routes) {
        const response = await fetch(`${await app.getUrl()}/users/7/${name}`);
        console.log(response.status, await response.text());
      }
      await app.close();
    }
  }
};
