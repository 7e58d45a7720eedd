/* Agents as compiled code sees them. While one `is_held`, its attributes live in `fields`, and its
   dict has None under their names, to keep their order. Otherwise all its fields are UNSET. */

typedef struct {
    Costs *costs;
    int64_t id, domain_size;
    PyObject *agent, *neighbours, *tree;
    Value fields[FIELD_COUNT + 1];
    PyObject *members; /* Its dict. */
    int64_t is_held;
    int64_t quick_entries; /* How many of its entries `reveal_quickly` may mark. */
} State;

static State *STATES, *LAST_ESCAPED;
static Value DEFAULTS[FIELD_COUNT + 1]; /* What the class has under a field's name, or UNSET. */
static int64_t AGENT_COUNT;
static PyTypeObject *STAND_IN; /* The class of an agent that is held. */

SAFE State *state_at(int64_t position) { return &STATES[position]; }
SAFE Value agent_of(State *self) { return wrap(self->agent); }
SAFE Value own_id(State *self) { return integer(self->id); }
SAFE Value own_agent_count(State *self) { return integer(AGENT_COUNT); }
SAFE Value own_domain_size(State *self) { return integer(self->domain_size); }
SAFE Value own_neighbours(State *self) { return wrap(self->neighbours); }
SAFE Value own_tree(State *self) { return wrap(self->tree); }
SAFE Value own_costs(State *self) { return wrap(self->costs); }

SAFE State *state_of(Value agent) {
    return state_at(((struct __pyx_obj_5adcop_5agent_Sender *)ref(agent))->id);
}

/* Whether a value is one of this run's agents. */
SAFE int is_agent(Value value) {
    return (is_a(value, STAND_IN) || is_a(value, AGENT)) &&
           within(state_of(value) - STATES, AGENT_COUNT) && state_of(value)->agent == ref(value);
}

static int give_back_fields(int position);

/* This comes before each use of an agent that could show it to other code (escapes.py). */
OP int let_escape(State *self) {
    LAST_ESCAPED = self, has_run_python = 1;
    return self->is_held ? give_back_fields(self->id) : 0;
}

/* The agent or its class keeps the value alive. If neither does, then the class has been changed,
   and the run will be made again. */
APART Value get_field_apart(State *self, int field, int name) {
    if (self->is_held && DEFAULTS[field].tag != UNSET) return load(&DEFAULTS[field]);
    Value value = adopt(PyObject_GetAttr(self->agent, ref(constant(name))));
    if (value.tag == OBJECT && Py_REFCNT(ref(value)) > 1) discard(value);
    return value;
}

/* Lends the value. */
OP int get_field(Value *out, State *self, int field, int name, int guess) {
    *out = load(&self->fields[field]);
    if (guess > ANYTHING && mostly(is_as_guessed(*out, guess))) return 0;
    return mostly(out->tag != UNSET) ? 0 : give(out, get_field_apart(self, field, name));
}

APART int set_field_apart(State *self, int field, int name, Value value) {
    if (!self->is_held) {
        Owned *item = boxed(value);
        return item ? PyObject_SetAttr(self->agent, ref(constant(name)), item) : -1;
    }
    int is_new = self->fields[field].tag == UNSET;
    if (is_new && PyDict_SetItem(self->members, ref(constant(name)), Py_None) < 0)
        return discard(value), -1;
    return assign(&self->fields[field], value), 0;
}

/* Takes the value. The test for an old value that is UNSET is the one that drops it, too. */
OP int set_field(State *self, int field, int name, Value value, int guess) {
    int64_t old = self->fields[field].tag;
    if (seldom(guess >= AN_OBJECT ? old != OBJECT : guess > ANYTHING ? old <= UNSET : old == UNSET))
        return set_field_apart(self, field, name, value);
    return assign_as(&self->fields[field], value, guess), 0;
}
