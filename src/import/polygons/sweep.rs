//! Triangulating a very large polygon in about n log n steps, by sweeping a line up through it.
//!
//! The line crosses the polygon in some spans. Under each, the top of what has been triangulated
//! is an arch of corners. A new corner joins an arch, and takes a triangle for each edge it sees.

use glam::DVec2;

/// A corner in an arch, and its neighbours there.
#[derive(Clone, Copy)]
struct Link {
    corner: usize,
    beside: [usize; 2],
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// The links at an arch's left and right ends, and at its top.
#[derive(Clone, Copy)]
struct Arch {
    ends: [usize; 2],
    top: usize,
}

struct Sweep<'a> {
    points: &'a [DVec2],
    links: Vec<Link>,
    /// From left to right.
    arches: Vec<Arch>,
    triangles: Vec<[u32; 3]>,
}

/// The triangles of a counter-clockwise polygon. It may fail if the outline touches itself.
pub(super) fn triangulate(points: &[DVec2]) -> Option<Vec<[u32; 3]>> {
    let mut order = Vec::from_iter(0..points.len());
    // Adding zero turns -0 into 0.
    let height = |&i: &usize| points[i] + 0.0;
    order.sort_by(|a, b| {
        let (a, b) = (height(a), height(b));
        a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x))
    });
    let mut sweep = Sweep {
        points,
        links: Vec::new(),
        arches: Vec::new(),
        triangles: Vec::new(),
    };
    let mut is_passed = vec![false; points.len()];
    for corner in order {
        let below = |side| Some(sweep.up_from(corner, side)).filter(|&other| is_passed[other]);
        // Going round counter-clockwise, a left edge runs down and a right edge runs up.
        let (on_left_edge, on_right_edge) = (below(RIGHT), below(LEFT));
        sweep.pass(corner, on_left_edge, on_right_edge)?;
        is_passed[corner] = true;
    }
    (sweep.triangles.len() == points.len() - 2).then_some(sweep.triangles)
}

impl Sweep<'_> {
    /// The corner that an edge on `side` of a span leads up to.
    fn up_from(&self, corner: usize, side: usize) -> usize {
        let count = self.points.len();
        (corner + [count - 1, 1][side]) % count
    }

    fn turn(&self, corners: [usize; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| self.points[corner]);
        (b - a).perp_dot(c - a)
    }

    fn end(&self, arch: &Arch, side: usize) -> usize {
        self.links[arch.ends[side]].corner
    }

    fn is_right_of(&self, corner: usize, arch: &Arch, side: usize) -> bool {
        let end = self.end(arch, side);
        self.turn([end, self.up_from(end, side), corner]) < 0.0
    }

    /// Takes in `corner`, which the given corners lead up to along a left and a right edge.
    fn pass(&mut self, corner: usize, left: Option<usize>, right: Option<usize>) -> Option<()> {
        let at = (self.arches).partition_point(|arch| self.is_right_of(corner, arch, RIGHT));
        let ending = |at: usize, side, end| {
            let arch = self.arches.get(at).copied();
            arch.filter(|arch| self.end(arch, side) == end)
        };
        match (left, right) {
            (Some(left), None) => {
                self.arches[at] = self.extend(ending(at, LEFT, left)?, LEFT, corner)
            }
            (None, Some(right)) => {
                self.arches[at] = self.extend(ending(at, RIGHT, right)?, RIGHT, corner)
            }
            (Some(left), Some(right)) => {
                let arch = ending(at, RIGHT, right)?;
                if self.end(&arch, LEFT) == left {
                    self.close(arch, corner);
                } else {
                    self.arches[at + 1] = self.merge(arch, ending(at + 1, LEFT, left)?, corner);
                }
                self.arches.remove(at);
            }
            (None, None) => {
                let arch = self.arches.get(at).copied();
                if let Some(arch) = arch.filter(|arch| self.is_right_of(corner, arch, LEFT)) {
                    let [left, right] = self.split(arch, corner);
                    self.arches[at] = right;
                    self.arches.insert(at, left);
                } else {
                    let top = self.add_link(corner, [usize::MAX; 2]);
                    self.arches.insert(
                        at,
                        Arch {
                            ends: [top; 2],
                            top,
                        },
                    );
                }
            }
        }
        Some(())
    }

    fn add_link(&mut self, corner: usize, beside: [usize; 2]) -> usize {
        self.links.push(Link { corner, beside });
        self.links.len() - 1
    }

    /// The triangle between `corner` and the edge at one end of the arch, if it has an edge.
    fn ear(&self, arch: &Arch, side: usize, corner: usize) -> Option<[usize; 3]> {
        let end = self.links[arch.ends[side]];
        let inner =
            (arch.ends[LEFT] != arch.ends[RIGHT]).then(|| self.links[end.beside[1 - side]])?;
        Some(
            [
                [corner, end.corner, inner.corner],
                [corner, inner.corner, end.corner],
            ][side],
        )
    }

    fn cut(&mut self, arch: &mut Arch, side: usize, ear: [usize; 3]) {
        self.triangles.push(ear.map(|corner| corner as u32));
        arch.ends[side] = self.links[arch.ends[side]].beside[1 - side];
    }

    /// Makes `corner` the end of the arch on `side`, and its top.
    fn extend(&mut self, mut arch: Arch, side: usize, corner: usize) -> Arch {
        while let Some(ear) = self
            .ear(&arch, side, corner)
            .filter(|&ear| self.turn(ear) > 0.0)
        {
            self.cut(&mut arch, side, ear);
        }
        arch.top = self.add_link(corner, [arch.ends[side]; 2]);
        self.links[arch.ends[side]].beside[side] = arch.top;
        arch.ends[side] = arch.top;
        arch
    }

    /// The two edges of a span meet at `corner`.
    fn close(&mut self, mut arch: Arch, corner: usize) {
        while let Some(ear) = self.ear(&arch, LEFT, corner) {
            self.cut(&mut arch, LEFT, ear);
        }
    }

    /// Two spans become one above `corner`.
    fn merge(&mut self, left: Arch, right: Arch, corner: usize) -> Arch {
        let (left, right) = (
            self.extend(left, RIGHT, corner),
            self.extend(right, LEFT, corner),
        );
        let after = self.links[right.top].beside[RIGHT];
        self.links[left.top].beside[RIGHT] = after;
        self.links[after].beside[LEFT] = left.top;
        Arch {
            ends: [left.ends[LEFT], right.ends[RIGHT]],
            top: left.top,
        }
    }

    /// A span becomes two at `corner`, which always sees the top of the arch.
    fn split(&mut self, arch: Arch, corner: usize) -> [Arch; 2] {
        let top = self.links[arch.top];
        let copy = self.add_link(top.corner, top.beside);
        let mut right_end = copy;
        if arch.ends[RIGHT] != arch.top {
            self.links[top.beside[RIGHT]].beside[LEFT] = copy;
            right_end = arch.ends[RIGHT];
        }
        let half = |ends| Arch { ends, ..arch };
        [
            self.extend(half([arch.ends[LEFT], arch.top]), RIGHT, corner),
            self.extend(half([copy, right_end]), LEFT, corner),
        ]
    }
}
