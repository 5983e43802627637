import { type Client, removeClient } from '../../../directory/clients/clients.ts';
import { addSecret, retireOldSecret } from '../../../directory/clients/secret-change.ts';
import type { Gate, Question } from '../gate.ts';
import { renderSecret, visitedClient } from './clients.ts';

export function clientActs(gate: Gate): void {
  gate.confirmed('/clients/:id/new-secret', visitedClient, askNewSecret, async (visit, { id }) =>
    renderSecret(visit, await addSecret(visit.directory, id)),
  );

  gate.confirmed('/clients/:id/retire-secret', visitedClient, askRetire, async (visit, { id }) => {
    await retireOldSecret(visit.directory, id);
    visit.done('The older secret no longer works.', `/clients/${id}`);
  });

  gate.confirmed('/clients/:id/remove', visitedClient, askRemove, async (visit, { id, name }) => {
    await removeClient(visit.directory, id);
    visit.done(`${name} was removed.`, '/clients');
  });
}

function about({ id }: Client): Pick<Question, 'section' | 'back' | 'facts'> {
  return { section: 'clients', back: `/clients/${id}`, facts: { 'Client ID': id } };
}

function askNewSecret(client: Client): Question {
  return {
    ...about(client),
    title: `Make a new secret for ${client.name}?`,
    consequences: [
      'It is shown once, on the next page.',
      'The present secret works too, until you retire it.',
    ],
    button: 'Make new secret',
    harmless: true,
  };
}

function askRetire(client: Client): Question {
  return {
    ...about(client),
    title: `Retire the older secret of ${client.name}?`,
    consequences: ['If the application still uses it, nobody can sign in there until it has the new one.'],
    button: 'Retire older secret',
  };
}

function askRemove(client: Client): Question {
  return {
    ...about(client),
    title: `Remove ${client.name}?`,
    warning: 'This cannot be undone.',
    consequences: ['Nobody can sign in to this application any more, and its tokens end at once.'],
    button: 'Remove client',
  };
}
