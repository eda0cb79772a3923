// Talking to `irhtc view`. It holds the settings, so that the page can be loaded again without losing any.

// What Session.state has last said.
let state = null;

let turns = Promise.resolve();
let changesWaiting = 0;

// With a `body`, it is a request to do something. An answer that is an error is thrown.
async function ask(address, body) {
  const toDo = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, body === undefined ? {} : toDo).catch(() => {
    throw new Error("irhtc view has ended, and its terminal may say why. Start it again, and open its new link.");
  });
  if (!response.ok) throw new Error(response.status === 403 ? await response.text() : "It failed. The terminal says why.");
  const answer = await response.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

function tell(text, { isTrouble = false } = {}) {
  byId("status").textContent = text;
  byId("status").classList.toggle("trouble", isTrouble);
}

function tellError(error) {
  tell(error.message, { isTrouble: true });
}

// Does `work` after all that was asked for before, so that Map never overtakes a change.
function inTurn(work) {
  turns = turns.then(work).catch(tellError);
  return turns;
}

// For a `work` of which only the latest call matters: calls that come while it runs are made up for by one more.
function latestOnly(work) {
  let isWanted = false;
  let running = null;

  async function run() {
    while (isWanted) {
      isWanted = false;
      await work().catch(tellError);
    }
    running = null;
  }

  return () => {
    isWanted = true;
    running ??= run();
    return running;
  };
}

// The value of a key such as "wall.thickness", as it is typed in the file.
function setting(name) {
  const [table, key] = name.split(".");
  return state.tables[table]?.[key];
}

// `changes` has a value, or null, for each key; or is a function that gives them, once it is their turn.
function change(changes) {
  changesWaiting += 1;
  return inTurn(async () => {
    let answer;
    try {
      const listed = Object.entries(typeof changes === "function" ? changes() : changes).map(([name, value]) => {
        const [table, key = null] = name.split(".");
        return [table, key, value];
      });
      answer = await ask("change", listed);
    } finally {
      changesWaiting -= 1;
    }
    showState(answer);
  });
}
