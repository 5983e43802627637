import { z } from 'zod';
import { answerNames } from './answers.ts';
import { nothing, type Operation, statusOf } from './operation.ts';
import { API_PATH, OPERATIONS } from './operations.ts';
import { PROBLEM_TYPE } from './problems.ts';

type JsonSchema = z.core.JSONSchema.BaseSchema;
type Converted = { zodSchema: z.core.$ZodTypes; jsonSchema: JsonSchema };

const SCHEMAS = '#/components/schemas/';

/** OpenAPI 3.1, from the schemas that check the requests. */
export function openApiDocument(issuer: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of OPERATIONS) {
    (paths[operation.route] ??= {})[operation.method.toLowerCase()] = describe(operation);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'mobileid-oidc administration', version: '1' },
    servers: [{ url: `${issuer.replace(/\/$/, '')}${API_PATH}` }],
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'From `mobileid-oidc tokens create`' },
      },
      schemas: answerSchemas(),
    },
  };
}

function describe(operation: Operation): object {
  const { id, summary, description, route, path, query, body, answer } = operation;
  const schema = inputSchema(body);
  return {
    operationId: id,
    summary,
    description,
    tags: [route.split('/')[1]],
    parameters: [...parameters(path, 'path'), ...parameters(query, 'query')],
    requestBody:
      body === nothing
        ? undefined
        : { required: !body.safeParse({}).success, content: { 'application/json': { schema } } },
    responses: {
      [statusOf(operation)]: {
        description: 'Done',
        content: answer && content('application/json', answerNames.get(answer)?.id),
      },
      default: { description: 'Refused or failed', content: content(PROBLEM_TYPE, 'Problem') },
    },
  };
}

function content(mediaType: string, name: string | undefined): object {
  if (!name) throw new Error('Every answer needs a name.');
  return { [mediaType]: { schema: { $ref: `${SCHEMAS}${name}` } } };
}

function parameters(object: z.ZodObject, place: 'path' | 'query'): object[] {
  const { properties = {}, required = [] } = inputSchema(object);
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: place === 'path' || required.includes(name),
    description: typeof schema === 'object' ? schema.description : undefined,
    schema,
  }));
}

function inputSchema(schema: z.core.$ZodType): JsonSchema {
  const { $schema: _dialect, ...converted } = z.toJSONSchema(schema, { io: 'input', override: makePortable });
  return converted;
}

function answerSchemas(): Record<string, JsonSchema> {
  const { schemas } = z.toJSONSchema(answerNames, {
    uri: (id) => `${SCHEMAS}${id}`,
    unrepresentable: 'any',
    override: asSent,
  });
  return Object.fromEntries(
    Object.entries(schemas).map(([name, { $schema: _dialect, $id: _id, ...schema }]) => [name, schema]),
  );
}

function asSent({ zodSchema, jsonSchema }: Converted): void {
  if (zodSchema instanceof z.ZodDate) Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
  // Our transforms only tidy a value up, so it keeps the type it came with.
  if (zodSchema instanceof z.ZodPipe && zodSchema.out instanceof z.ZodTransform)
    Object.assign(jsonSchema, inputSchema(zodSchema.in));
  // Answers may gain fields.
  if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
  makePortable({ zodSchema, jsonSchema });
}

function makePortable({ jsonSchema }: Converted): void {
  // The command line's name for an option is no keyword.
  delete jsonSchema['flag'];
  delete jsonSchema['section'];
  // Many languages' regular expressions lack Unicode classes, and code generated with one would not load.
  for (const part of [jsonSchema, ...(jsonSchema.allOf ?? [])]) {
    if (part.pattern?.includes('\\p{')) delete part.pattern;
  }
}
