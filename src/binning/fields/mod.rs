//! Light fields, in the forms that they are moved and culled in.
//!
//! A field's lights are either `scattered` from a seed, or listed in a `table`. A scattered field
//! never changes, so it is sorted through space once. A program may replace a table in every frame,
//! so `packing` it takes only one or two passes, which sort it into `classes` and coarse `cells`.

mod cells;
pub mod classes;
pub mod packing;
pub mod room;
pub mod scattered;
pub mod table;
pub mod table_block;
