// Draws the API reference with the Swagger UI that django-ninja ships.
const reference = document.getElementById("api-reference");
SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  docExpansion: "none",
  defaultModelsExpandDepth: -1,
  filter: true,
  // It would otherwise send the document's address to an outside validator.
  validatorUrl: null,
});
