/** Names the rows of one insert. The number need not be unique: sharing it only means that more rows are looked at. */
export type Insert = { readonly batch: number; readonly from: number; readonly to: number };

/** Its rows in faultline_places, given an `Insert` as parameters. */
export const PLACES_OF_INSERT =
  'faultline_places WHERE Batch = {batch:Int64} AND Time BETWEEN {from:Int64} AND {to:Int64}';
