//! A workaround for lavapipe, which silently ends all of a shader invocation's loops after 65,535
//! iterations in total. Other drivers need none of this. Its other half is in `shaders/software`.
//!
//! Where the CPU knows how many lights a point can get, it unrolls the loops enough in advance. It
//! cannot know how long a shadow ray takes, what the device is about to bin, or how many layers a
//! pixel blends. So those shaders check for themselves, and set a flag if their iterations ran out.
//! The frame is then drawn again with the loops unrolled further. If that is not enough for its shadow rays,
//! the path tracer sums its lights in parts, and otherwise it is an error. No light, shadow or layer is lost in silence.

pub(super) mod fit;
pub(super) mod watch;
