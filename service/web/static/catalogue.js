// What the service offers: its countries, those with public accounts, its kinds, examples, fields, limits and the choices for an upload.
export const { countries, withAccounts, kinds, examples, formFields, limits, measures, units } = JSON.parse(document.getElementById("catalogue").textContent);

// A request may name a country by its code or its name, in any letter case.
export const findCountry = (given) =>
  countries.find((names) => names.some((name) => name.toLowerCase() === String(given).toLowerCase()));

export const countryName = (given) => findCountry(given)?.[1] ?? given;

export const accepts = (kind, field) => kinds[kind]?.fields.includes(field) ?? false;
