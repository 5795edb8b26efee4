import { describe, expect, test } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { hasChdb } from '../support/chdb.js';
import { startTeam } from '../support/team.js';

describe.skipIf(!hasChdb)("the team's view", async () => {
  if (!hasChdb) return test('needs the engine');
  const { house, member } = await startTeam();
  const [me, ada, bob] = await Promise.all([member('me'), member('ada', { content: true }), member('bob')]);
  const [open, withheld] = [await ada.say('Where do pelicans sleep?', 'On sandbars'), await bob.say('Private')];
  await me.teamHas('', 2);
  const click = (page, name) => page.getByRole('link', { name, exact: true }).first().click();

  browserTest('the switch shows every instance, and a call can be read and not changed', me, async (page) => {
    await page.goto('/ui/');
    await click(page, 'Team');
    await sees(page, '2 calls');
    await page.getByText('Where do pelicans sleep?').click();
    await page.locator('.transcript').getByText('On sandbars').waitFor();
    expect(await page.getByRole('button', { name: /Delete|Star|Share|Export/ }).count()).toBe(0);
    await expectAccessible(page);
    await click(page, 'Request');
    await sees(page, 'POST /v1/chat/completions');
    expect(page.url()).toContain(`${open.id}?scope=team`);

    await page.goto(`/ui/records/${withheld.id}?scope=team&tab=messages`);
    await sees(page, 'The text of this call stayed on bob');
    await bob.say('Later');
    await sees(page, '3 calls');
  });

  browserTest('analytics sum the team, and lead to its calls and back', me, async (page) => {
    await page.goto('/ui/?scope=team');
    await click(page, 'Analytics');
    await page.getByLabel('Split by').selectOption('instance');
    await click(page, 'ada');
    await sees(page, /^1 call$/);
    expect(page.url()).toContain('scope=team&q=instance%3Dada');
    await click(page, 'This instance');
    expect(new URL(page.url()).search).toBe('');
  });

  browserTest('an outage is announced, with what waits', me, async (page) => {
    await page.goto('/ui/');
    house.fault = () => 'before';
    await me.say('Mine');
    await sees(page, /Cannot send to the team.*Waiting in the log: 1 call/);
    house.fault = () => undefined;
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });
});
