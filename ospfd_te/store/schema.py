"""The tables of the state database. Times are seconds since the epoch.

The schema's version is the number of migrations that have run. A released migration never changes:
add another.
"""

_JOURNAL = (
    """CREATE TABLE pushes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        digest TEXT NOT NULL,
        kind TEXT NOT NULL,
        step_count INTEGER NOT NULL,
        started REAL NOT NULL,
        ended REAL,
        outcome TEXT,
        sentence TEXT,
        is_way_back INTEGER NOT NULL,
        undone INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE steps (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        push INTEGER NOT NULL REFERENCES pushes ON DELETE CASCADE,
        number INTEGER NOT NULL,
        router TEXT NOT NULL,
        dialect TEXT NOT NULL,
        phase TEXT NOT NULL,
        self_reverting INTEGER NOT NULL,
        sessions TEXT NOT NULL,
        touched REAL NOT NULL
    )""",
    "CREATE INDEX steps_by_push ON steps (push)",
    """CREATE TABLE step_changes (
        step INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
        interface TEXT NOT NULL,
        old_cost INTEGER NOT NULL,
        old_leaf INTEGER,
        new_cost INTEGER NOT NULL,
        new_leaf INTEGER,
        PRIMARY KEY (step, interface)
    )""",
    """CREATE TABLE set_costs (
        router TEXT NOT NULL,
        interface TEXT NOT NULL,
        cost INTEGER NOT NULL,
        leaf INTEGER,
        original_cost INTEGER NOT NULL,
        original_leaf INTEGER,
        first_push INTEGER NOT NULL,
        since REAL NOT NULL,
        changed REAL NOT NULL,
        PRIMARY KEY (router, interface)
    )""",
    "CREATE TABLE dialects_pushed (dialect TEXT PRIMARY KEY)",
)

_DAEMON = (
    "CREATE TABLE controls (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE cycles (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        started REAL NOT NULL,
        seconds REAL,
        trigger TEXT NOT NULL,
        outcome TEXT NOT NULL,
        sentence TEXT NOT NULL,
        plan_of INTEGER,
        digest TEXT,
        changes INTEGER NOT NULL DEFAULT 0,
        utilisation_before REAL,
        utilisation_after REAL
    )""",
    """CREATE TABLE cycle_files (
        cycle INTEGER NOT NULL REFERENCES cycles ON DELETE CASCADE,
        name TEXT NOT NULL,
        zlib BLOB NOT NULL,
        PRIMARY KEY (cycle, name)
    )""",
    """CREATE TABLE matrices (
        hour INTEGER PRIMARY KEY,
        first REAL NOT NULL,
        last REAL NOT NULL,
        samples INTEGER NOT NULL,
        routers TEXT NOT NULL,
        mean BLOB NOT NULL
    )""",
    """CREATE TABLE seen_costs (
        router TEXT NOT NULL,
        interface TEXT NOT NULL,
        cost INTEGER NOT NULL,
        own_change TEXT,
        edited REAL,
        edited_from INTEGER,
        PRIMARY KEY (router, interface)
    )""",
)

_TIMELINE = (
    # The event of a push has no time and no sentence of its own.
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time REAL,
        kind TEXT NOT NULL,
        who TEXT,
        ticket TEXT,
        reason TEXT,
        sentence TEXT,
        push INTEGER REFERENCES pushes ON DELETE CASCADE
    )""",
    "CREATE INDEX events_by_push ON events (push)",
    "INSERT INTO events (kind, push) SELECT 'push', id FROM pushes ORDER BY id",
    # A daemon of the release before may have the database open, and begin one more push.
    """CREATE TRIGGER event_of_push AFTER INSERT ON pushes BEGIN
        INSERT INTO events (kind, push) VALUES ('push', NEW.id);
    END""",
)

# The cycles that need a matrix lie from `first_cycle` to `last_cycle`. Files that an earlier schema
# stored hold their own matrices, and stay as they are.
_CYCLE_MATRICES = """CREATE TABLE cycle_matrices (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    first_cycle INTEGER NOT NULL,
    last_cycle INTEGER NOT NULL,
    sha256 BLOB NOT NULL UNIQUE,
    size INTEGER NOT NULL,
    terms TEXT NOT NULL,
    zlib BLOB NOT NULL
)"""

_PRESENT = (
    """CREATE TABLE latest_traffic (
        id INTEGER PRIMARY KEY CHECK (id = 1),
        time REAL NOT NULL,
        read REAL NOT NULL,
        misfit TEXT,
        scenario TEXT,
        routers TEXT NOT NULL,
        rates BLOB NOT NULL
    )""",
    "CREATE TABLE peaks (time REAL NOT NULL, until REAL NOT NULL, utilisation REAL NOT NULL)",
)

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (*_JOURNAL, *_DAEMON),
    (*_TIMELINE, "ALTER TABLE pushes ADD COLUMN work TEXT"),
    (_CYCLE_MATRICES, *_PRESENT),
)
