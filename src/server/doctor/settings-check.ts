import { type Environment, parseEnvironment, SettingsError, variableNames } from '../environment.ts';
import { serverSettings } from '../server-settings.ts';
import { failed, type Finding, ok, warning } from './finding.ts';

/** `envFile` is the part of `environment` that came from `.env`. */
export function checkSettings(environment: Environment, envFile: Environment): Finding[] {
  const known = variableNames(serverSettings);
  const unknown = Object.keys(envFile).filter((name) => !known.includes(name));
  const overridden = known.filter((name) => envFile[name] && envFile[name] !== environment[name]);
  return [
    ...checkValues(environment),
    ...unknown.map((name) =>
      warning(`${name} in .env is no setting, and is ignored.`, 'Compare its spelling with .env.example.'),
    ),
    ...overridden.map((name) =>
      warning(`${name} in .env is overridden by the environment.`, 'Keep one of the two.'),
    ),
  ];
}

function checkValues(environment: Environment): Finding[] {
  try {
    return [ok(`They are complete. The issuer is ${parseEnvironment(serverSettings, environment).ISSUER}`)];
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const advice =
      '.env.example describes every setting, and `mobileid-oidc init` makes a first .env and fetches the roots.';
    return error.problems.map((problem, index, all) =>
      failed(problem, index === all.length - 1 ? advice : undefined),
    );
  }
}
