import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';
import { referenceFile } from './prerequisites.js';

const ajv = addFormats(new Ajv({ allErrors: true, strict: false }));
const validators = new Map();
let document;

/** Inlines references and forbids unknown properties: the file itself would accept any misspelt name. */
function closed(schema) {
  if (schema.$ref) return closed(document.components.schemas[schema.$ref.split('/').at(-1)]);
  if (schema.items) return { ...schema, items: closed(schema.items) };
  if (!schema.properties) return schema;
  const properties = Object.entries(schema.properties).map(([name, inner]) => [name, closed(inner)]);
  return {
    ...schema,
    type: 'object',
    properties: Object.fromEntries(properties),
    additionalProperties: false,
  };
}

function readDocument() {
  const parsed = parse(readFileSync(referenceFile('openapi-mobileid.yaml'), 'utf8'));
  const { Fault, MobileUserCertificate, ReceiptRespStatus } = parsed.components.schemas;
  // The file leaves out the portal link of guide 6.5.
  Fault.properties.Fault.properties.UserAssistance = {
    type: 'array',
    items: { properties: { PortalUrl: { type: 'string', format: 'uri' } }, required: ['PortalUrl'] },
  };
  // It also leaves out two fields that the recorded receipts have.
  const receipt = ReceiptRespStatus.properties;
  receipt.StatusMessage = { type: 'string' };
  receipt.StatusDetail.properties.ReceiptResponseExtension.properties.FaultMessage = { type: 'string' };
  // Recorded subject names are plain text, not Base64.
  delete MobileUserCertificate.properties.X509SubjectName.items.format;
  return parsed;
}

function compile(path, kind) {
  document ??= readDocument();
  const operation = document.paths[path]?.post;
  const message = kind === 'request' ? operation?.requestBody : operation?.responses[kind];
  if (!message) throw new Error(`The OpenAPI file has no ${kind} for ${path}`);
  const schema = closed(message.content['application/json'].schema);
  return ajv.compile({ ...schema, required: Object.keys(schema.properties) });
}

/** What Swisscom's OpenAPI file objects to in a parsed body. `kind` is 'request', 200 or 500. */
export function openApiErrors(path, kind, body) {
  const key = `${kind} ${path}`;
  if (!validators.has(key)) validators.set(key, compile(path, kind));
  const validate = validators.get(key);
  if (validate(body)) return [];
  return validate.errors.map(({ instancePath, message, params }) =>
    params.additionalProperty
      ? `${instancePath}/${params.additionalProperty} is unknown`
      : `${instancePath || '/'} ${message}`,
  );
}
