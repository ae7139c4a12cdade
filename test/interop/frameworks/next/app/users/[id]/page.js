import { setUser } from 'faultline';

export default async function User({ params }) {
  const { id } = await params;
  setUser({ id });
  throw new TypeError('in a page');
}
