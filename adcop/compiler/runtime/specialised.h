/* Max-sum's members, which adcop/specialised/compiler_rules.py lists. As at the end of model.h,
   each calls its compiled Python form directly. */

#define OF_SPECIALISED __pyx_vtabptr_5adcop_11specialised_5costs_SpecialisedCosts
#define OF_VECTORS __pyx_vtabptr_5adcop_6vector_Vector

SAFE int is_vector(Value value) { return is_a(value, VECTOR); }

#define LEAST_FOR(method)                                                                          \
    OP int try_##method(Value *out, Value own, Value neighbour, Value given, Value share) {        \
        if (neighbour.tag != INT || !within(neighbour.bits, INT32_MAX)) return 0;                  \
        if (!is_vector(given) || share.tag != FLOAT) return 0;                                     \
        Vector *made = OF_SPECIALISED->method((void *)ref(own), neighbour.bits,                    \
                                              (Vector *)ref(given), double_of(share), 1);          \
        return made ? (*out = wrap(made), 1) : -1;                                                 \
    }
LEAST_FOR(least_for_mine)
LEAST_FOR(least_for_theirs)

OP int try_damped(Value *out, Value old, Value given, Value share) {
    if (!is_vector(given) || share.tag != FLOAT) return 0;
    Vector *made =
        OF_VECTORS->damped((Vector *)ref(old), (Vector *)ref(given), double_of(share), 1);
    return made ? (*out = wrap(made), 1) : -1;
}
