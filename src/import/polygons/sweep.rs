//! Sweep-line triangulation of a simple polygon, in about n log n steps. It is a form of monotone
//! decomposition that emits triangles as it goes.
//!
//! A horizontal line sweeps upward, and crosses the polygon's interior in several spans. Below each
//! span, the upper border of what is already triangulated is a reflex chain of corners. Each new
//! corner joins a chain, and forms a triangle with every edge of the chain that it can see.

use glam::DVec2;

/// A corner in a chain, and its neighbours there.
#[derive(Clone, Copy)]
struct Link {
    corner: usize,
    beside: [usize; 2],
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// The links at a chain's left and right ends, and at its top.
#[derive(Clone, Copy)]
struct Chain {
    ends: [usize; 2],
    top: usize,
}

struct Sweep<'a> {
    points: &'a [DVec2],
    links: Vec<Link>,
    /// From left to right.
    chains: Vec<Chain>,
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
        chains: Vec::new(),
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

    fn end(&self, chain: &Chain, side: usize) -> usize {
        self.links[chain.ends[side]].corner
    }

    fn is_right_of(&self, corner: usize, chain: &Chain, side: usize) -> bool {
        let end = self.end(chain, side);
        self.turn([end, self.up_from(end, side), corner]) < 0.0
    }

    /// Handles the sweep line's arrival at `corner`. `left` and `right` are its neighbours below,
    /// if it is the top of a left or a right edge of a span. With neither, it starts or splits a
    /// span. With both, it ends one or merges two.
    fn pass(&mut self, corner: usize, left: Option<usize>, right: Option<usize>) -> Option<()> {
        let at = (self.chains).partition_point(|chain| self.is_right_of(corner, chain, RIGHT));
        let ending = |at: usize, side, end| {
            let chain = self.chains.get(at).copied();
            chain.filter(|chain| self.end(chain, side) == end)
        };
        match (left, right) {
            (Some(left), None) => {
                self.chains[at] = self.extend(ending(at, LEFT, left)?, LEFT, corner)
            }
            (None, Some(right)) => {
                self.chains[at] = self.extend(ending(at, RIGHT, right)?, RIGHT, corner)
            }
            (Some(left), Some(right)) => {
                let chain = ending(at, RIGHT, right)?;
                if self.end(&chain, LEFT) == left {
                    self.close(chain, corner);
                } else {
                    self.chains[at + 1] = self.merge(chain, ending(at + 1, LEFT, left)?, corner);
                }
                self.chains.remove(at);
            }
            (None, None) => {
                let chain = self.chains.get(at).copied();
                if let Some(chain) = chain.filter(|chain| self.is_right_of(corner, chain, LEFT)) {
                    let [left, right] = self.split(chain, corner);
                    self.chains[at] = right;
                    self.chains.insert(at, left);
                } else {
                    let top = self.add_link(corner, [usize::MAX; 2]);
                    self.chains.insert(
                        at,
                        Chain {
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

    /// The triangle between `corner` and the edge at one end of the chain, if it has an edge.
    fn ear(&self, chain: &Chain, side: usize, corner: usize) -> Option<[usize; 3]> {
        let end = self.links[chain.ends[side]];
        let inner =
            (chain.ends[LEFT] != chain.ends[RIGHT]).then(|| self.links[end.beside[1 - side]])?;
        Some(
            [
                [corner, end.corner, inner.corner],
                [corner, inner.corner, end.corner],
            ][side],
        )
    }

    fn cut(&mut self, chain: &mut Chain, side: usize, ear: [usize; 3]) {
        self.triangles.push(ear.map(|corner| corner as u32));
        chain.ends[side] = self.links[chain.ends[side]].beside[1 - side];
    }

    /// Makes `corner` the end of the chain on `side`, and its top.
    fn extend(&mut self, mut chain: Chain, side: usize, corner: usize) -> Chain {
        while let Some(ear) = self
            .ear(&chain, side, corner)
            .filter(|&ear| self.turn(ear) > 0.0)
        {
            self.cut(&mut chain, side, ear);
        }
        chain.top = self.add_link(corner, [chain.ends[side]; 2]);
        self.links[chain.ends[side]].beside[side] = chain.top;
        chain.ends[side] = chain.top;
        chain
    }

    /// The two edges of a span meet at `corner`.
    fn close(&mut self, mut chain: Chain, corner: usize) {
        while let Some(ear) = self.ear(&chain, LEFT, corner) {
            self.cut(&mut chain, LEFT, ear);
        }
    }

    /// Two spans become one above `corner`.
    fn merge(&mut self, left: Chain, right: Chain, corner: usize) -> Chain {
        let (left, right) = (
            self.extend(left, RIGHT, corner),
            self.extend(right, LEFT, corner),
        );
        let after = self.links[right.top].beside[RIGHT];
        self.links[left.top].beside[RIGHT] = after;
        self.links[after].beside[LEFT] = left.top;
        Chain {
            ends: [left.ends[LEFT], right.ends[RIGHT]],
            top: left.top,
        }
    }

    /// A span becomes two at `corner`, which always sees the top of the chain.
    fn split(&mut self, chain: Chain, corner: usize) -> [Chain; 2] {
        let top = self.links[chain.top];
        let copy = self.add_link(top.corner, top.beside);
        let mut right_end = copy;
        if chain.ends[RIGHT] != chain.top {
            self.links[top.beside[RIGHT]].beside[LEFT] = copy;
            right_end = chain.ends[RIGHT];
        }
        let half = |ends| Chain { ends, ..chain };
        [
            self.extend(half([chain.ends[LEFT], chain.top]), RIGHT, corner),
            self.extend(half([copy, right_end]), LEFT, corner),
        ]
    }
}
