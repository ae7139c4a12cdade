// A worker that dies of an unhandled rejection. Nothing here records the error: `faultline/register` does.
const shopUrl = process.argv[2];

async function mailOffer(sku) {
  const response = await fetch(`${shopUrl}/products/${sku}`);
  const product = await response.json();
  console.log(`This week: ${product.name.toUpperCase()}`);
}

// The shop no longer sells this, nothing checks the response, and nobody awaits the promise.
mailOffer('samovar');
