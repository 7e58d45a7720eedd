/* Agents as compiled code sees them. For the length of a run, their attributes live in `fields`. */

typedef struct {
    Costs *costs;
    int64_t id, domain_size;
    PyObject *agent, *neighbours, *tree;
    Value fields[FIELD_COUNT + 1];
} State;

static State *STATES;
static int64_t AGENT_COUNT;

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
    return is_a(value, AGENT) && within(state_of(value) - STATES, AGENT_COUNT) &&
           state_of(value)->agent == ref(value);
}

/* What is not set is the class's attribute, which the class keeps alive, or an error. */
COLD Value inherited_field(State *self, int name) {
    Value value = adopt(PyObject_GetAttr(self->agent, ref(constant(name))));
    return discard(value), value;
}

/* Lends the value. */
OP int get_field(Value *out, State *self, int field, int name, int guess) {
    *out = load(&self->fields[field]);
    if (guess > ANYTHING && mostly(is_as_guessed(*out, guess))) return 0;
    return mostly(out->tag != UNSET) ? 0 : give(out, inherited_field(self, name));
}

/* Takes the value. */
SAFE void set_field(State *self, int field, Value value, int guess) {
    assign_as(&self->fields[field], value, guess);
}
