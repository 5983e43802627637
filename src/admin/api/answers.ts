import { z } from 'zod';
import * as published from '../../directory/published.ts';
import { problem } from './problems.ts';

/** The names that answers have in the OpenAPI document, and so in generated code. */
export const answerNames = z.registry<{ id: string }>();

export function named<Schema extends z.ZodType>(id: string, schema: Schema): Schema {
  answerNames.add(schema, { id });
  return schema;
}

named('Problem', problem);
export const listedUser = named('User', published.publishedUser);
export const userDetails = named('UserDetails', published.publishedUserDetails);
export const personalData = named('PersonalData', published.publishedPersonalData);
export const changedSerial = named('ChangedSerial', published.publishedChangedSerial);
export const client = named('Client', published.publishedClient);
export const auditRecord = named('AuditRecord', published.publishedAuditRecord);
export const evidence = named('Evidence', published.publishedEvidence);
