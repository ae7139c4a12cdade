const customers = [
  { id: 'c-101', plan: 'standard', savedCart: {} },
  { id: 'c-102', plan: 'plus', savedCart: { kettle: 2 } },
  { id: 'c-103', plan: 'standard', savedCart: { teapot: 1, kettle: 3 } },
];

export function findCustomer(id) {
  return customers.find((customer) => customer.id === id);
}
