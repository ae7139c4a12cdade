import { shared } from '../../runtime/shared.ts';
import { reportDegraded } from '../guard.ts';

export type Undo = () => void;

/**
 * What a framework's hook reports. None of these throws. `message` is Node's request object, if the framework has one.
 */
export interface FrameworkObserver {
  /** The framework has begun to handle a request. `findRoute` is called later, and only when the route is needed. */
  onRequest(message: unknown, findRoute: () => string | undefined): void;
  /** An object that stands for the request, and that is quicker to keep a hidden field on than `message`. */
  keyOf(message: object): object;
  /** An error is on its way to the error handlers. With `isUnhandled`, none of the app's handlers has taken it. */
  onError(message: unknown, error: unknown, framework: string, isUnhandled?: boolean): void;
  /** An error handler has gone on to the next route, without an error. */
  onRecovery(message: unknown): void;
}

/** How we see the routes and the errors of one web framework. */
export interface Framework {
  /** Hooks each copy of the framework that is loaded from node_modules. */
  watch(observer: FrameworkObserver): Undo;
  /** Whether this is an app of the framework. */
  isApp(app: object): boolean;
  /** Hooks one app, for a framework that `watch` cannot see because it is inside a bundle. */
  hookApp(app: never, observer: FrameworkObserver): void;
}

const hooked = shared('frameworks.hooked', () => new WeakSet<object>());

/** Calls `hook` unless the target has been hooked already, by this or by another copy of our package. */
export function hookOnce(target: object, hook: () => Undo | undefined): Undo | undefined {
  if (hooked().has(target)) return undefined;
  hooked().add(target);
  const undo = hook();
  return () => {
    undo?.();
    hooked().delete(target);
  };
}

/** Whether we know how this version is built. If not, the operator is told, and `target` is never hooked. */
export function isKnownVersion(
  name: string,
  version: string,
  [first, last]: readonly [number, number],
  target?: object,
): boolean {
  const major = Number.parseInt(version, 10);
  if (major >= first && major <= last) return true;
  if (target) hooked().add(target);
  const known = first === last ? `version ${first}` : `versions ${first} to ${last}`;
  const loss = 'Its failed requests are recorded as http.server_error, without their errors';
  reportDegraded(name, `${name} ${version} is not supported, only ${known}. ${loss}. Look for a newer faultline.`);
  return false;
}

/** The object in the prototype chain of `instance` that defines the method. Throws if there is none. */
export function ownerOf<T>(instance: object, method: string & keyof T): T & object {
  for (let owner: object | null = instance; owner; owner = Object.getPrototypeOf(owner)) {
    if (Object.hasOwn(owner, method) && typeof Reflect.get(owner, method) === 'function') return owner as T & object;
  }
  throw new TypeError(`this version has no method ${method}()`);
}
