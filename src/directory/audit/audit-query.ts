import { z } from 'zod';
import { lineField, momentField, msisdnField, quoted } from '../fields.ts';
import { pageQuery } from '../paging.ts';
import { EVENTS } from './audit-words.ts';
import { FAILED, OUTCOMES, outcomesOf } from './outcomes.ts';

const EVENT_NAMES = Object.keys(EVENTS);

const dayField = z.iso
  .date({ error: (issue) => `${quoted(issue.input)} is not a day like 2026-01-31.` })
  .pipe(momentField);

/** A filter that can never match is refused, since "there are none" would be taken for an answer. */
export const auditQuery = pageQuery
  .extend({
    event: z.string().trim().meta({ enum: EVENT_NAMES }).optional(),
    outcome: z
      .string()
      .trim()
      .meta({ enum: [...OUTCOMES] })
      .optional()
      .describe(`\`${FAILED}\` finds whatever went wrong. An outcome that \`event\` never has is refused`),
    sub: lineField('The sub', 255).optional(),
    number: msisdnField.optional(),
    client: lineField('The client', 100).optional(),
    from: momentField.optional().describe('From this moment on'),
    to: momentField.optional().describe('Before this moment, which must be later than `from`'),
    day: dayField.optional().describe('One whole day in UTC, instead of `from` and `to`'),
  })
  .superRefine(({ event, outcome, from, to, day }, context) => {
    const refuse = (field: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [field], message });
    const known = event !== undefined && EVENT_NAMES.includes(event);
    if (event !== undefined && !known)
      refuse('event', `${quoted(event)} is no event. The events are: ${EVENT_NAMES.join(', ')}.`);

    const possible = known ? outcomesOf(event) : OUTCOMES;
    if (outcome !== undefined && !possible.includes(outcome)) {
      const [of, whose] = known ? [` of ${event}`, 'Its'] : ['', 'The'];
      refuse(
        'outcome',
        `${quoted(outcome)} is no outcome${of}. ${whose} outcomes are: ${possible.join(', ')}.`,
      );
    }

    if (day && (from || to)) refuse('day', 'Give either a day or a time range.');
    else if (from && to && from > to) refuse('to', 'The time range ends before it begins.');
    else if (from && to && from >= to)
      refuse(
        'to',
        'The time range is empty, since its end is not part of it. For one whole day, give day (--day) instead.',
      );
  });
