import { type Context, trace } from '@opentelemetry/api';
import { SPAN_KEY } from '../../internals/otel/context.ts';
import { REQUEST_KEY, type RequestState } from './conventions.ts';

/** The caller's context with a request's state and span in it. The span is read only when somebody asks for it. */
export class RequestContext implements Context {
  readonly #parent: Context;
  readonly #state: RequestState;

  constructor(parent: Context, state: RequestState) {
    this.#parent = parent;
    this.#state = state;
  }

  getValue(key: symbol): unknown {
    if (key === REQUEST_KEY) return this.#state;
    return key === SPAN_KEY ? this.#state.span : this.#parent.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return this.#plain().setValue(key, value);
  }

  deleteValue(key: symbol): Context {
    return this.#plain().deleteValue(key);
  }

  #plain(): Context {
    return trace.setSpan(this.#parent, this.#state.span).setValue(REQUEST_KEY, this.#state);
  }
}
