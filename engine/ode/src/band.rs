//! Solves the linear systems of a large island: as a band where its matrix is one, as in a chain of
//! cells, and otherwise by diffsol's general sparse method.

use diffsol::{FaerContext, FaerSparseLU, FaerVec, LaError, Matrix};
use diffsol_la::{LinearOp, LinearSolver};

use crate::backend::{Backend, Sparse};

/// A band is used if it has at most so many places for each entry of the matrix.
const MOST_FILL: usize = 4;

/// The factors of a band matrix, by elimination with row exchanges.
#[derive(Debug)]
struct Band {
    /// How many diagonals there are below and above the main one.
    below: usize,
    above: usize,
    /// Row `i` holds the columns from `i - below` to `i + above + below`, as exchanges can fill them.
    /// Once factored, it has its step's multipliers, the pivot's reciprocal, and the upper factor.
    rows: Vec<f64>,
    /// How far down each step's pivot was.
    pivots: Vec<u32>,
    /// How many diagonals above the main one the upper factor uses.
    reach: usize,
}

impl Band {
    fn new(size: usize, below: usize, above: usize) -> Band {
        Band {
            below,
            above,
            rows: vec![0.0; size * (2 * below + above + 1)],
            pivots: vec![0; size],
            reach: 0,
        }
    }

    fn width(&self) -> usize {
        2 * self.below + self.above + 1
    }

    /// A singular matrix gives solutions that are not finite, and so a shorter step.
    fn factor(&mut self, entries: impl Iterator<Item = (usize, usize, f64)>) {
        let (size, below, width) = (self.pivots.len(), self.below, self.width());
        let place = |row: usize, column: usize| row * width + below + column - row;
        let rows = &mut self.rows[..];
        rows.fill(0.0);
        entries.for_each(|(row, column, value)| rows[place(row, column)] = value);
        self.reach = self.above;
        for step in 0..size {
            let lower = below.min(size - 1 - step);
            let magnitude = |down: usize| rows[place(step + down, step)].abs();
            let down =
                (1..=lower).fold(0, |best, down| if magnitude(down) > magnitude(best) { down } else { best });
            self.pivots[step] = down as u32;
            self.reach = self.reach.max(self.above + down);
            let last = (step + self.reach).min(size - 1);
            if down > 0 {
                (step..=last).for_each(|column| rows.swap(place(step, column), place(step + down, column)));
            }
            let reciprocal = rows[place(step, step)].recip();
            rows[place(step, step)] = reciprocal;
            for down in 1..=lower {
                let multiplier = rows[place(step + down, step)] * reciprocal;
                rows[step * width + down - 1] = multiplier;
                for column in step + 1..=last {
                    rows[place(step + down, column)] -= multiplier * rows[place(step, column)];
                }
            }
        }
    }

    /// The narrowest bands get loops of known length.
    fn solve(&self, x: &mut [f64]) {
        match self.below {
            0 => {}
            1 => self.forward(x, 1),
            below => self.forward(x, below),
        }
        match self.reach {
            0 => self.backward(x, 0),
            1 => self.backward(x, 1),
            2 => self.backward(x, 2),
            reach => self.backward(x, reach),
        }
    }

    #[inline(always)]
    fn forward(&self, x: &mut [f64], below: usize) {
        for (step, (row, &down)) in self.rows.chunks_exact(self.width()).zip(&self.pivots).enumerate() {
            if down > 0 {
                x.swap(step, step + down as usize);
            }
            let Some((value, rest)) = x[step..].split_first_mut() else { return };
            rest.iter_mut().zip(&row[..below]).for_each(|(next, multiplier)| *next -= multiplier * *value);
        }
    }

    #[inline(always)]
    fn backward(&self, x: &mut [f64], reach: usize) {
        for (step, row) in self.rows.chunks_exact(self.width()).enumerate().rev() {
            let (Some((value, rest)), row) = (x[step..].split_first_mut(), &row[self.below..][..=reach])
            else {
                return;
            };
            *value =
                row[1..].iter().zip(rest).fold(*value, |left, (entry, known)| left - entry * *known) * row[0];
        }
    }
}

/// A linear solver for diffsol.
#[derive(Default)]
pub(crate) struct SparseLu {
    band: Option<(Sparse, Band)>,
    general: FaerSparseLU<f64>,
}

fn entries(matrix: &Sparse) -> impl Iterator<Item = (usize, usize, f64)> {
    let matrix = &diffsol::MatrixCommon::inner(matrix)[0];
    (0..matrix.ncols()).flat_map(move |column| {
        let values = matrix.row_idx_of_col(column).zip(matrix.val_of_col(column));
        values.map(move |(row, &value)| (row, column, value))
    })
}

impl LinearSolver<Sparse> for SparseLu {
    fn set_sparsity<C: LinearOp<V = FaerVec<f64>, T = f64, M = Sparse, C = FaerContext>>(&mut self, op: &C) {
        let size = op.nrows();
        let matrix = Sparse::new_from_sparsity(size, size, op.sparsity(), *op.context());
        let (count, below, above) =
            entries(&matrix).fold((0, 0, 0), |(count, below, above), (row, column, _)| {
                (count + 1, row.saturating_sub(column).max(below), column.saturating_sub(row).max(above))
            });
        let narrow = size * (2 * below + above + 1) <= MOST_FILL * count;
        self.band = narrow.then(|| (matrix, Band::new(size, below, above)));
        if !narrow {
            self.general.set_sparsity(op);
        }
    }

    fn set_linearisation<C: LinearOp<V = FaerVec<f64>, T = f64, M = Sparse, C = FaerContext>>(
        &mut self,
        op: &C,
    ) {
        let Some((matrix, band)) = &mut self.band else { return self.general.set_linearisation(op) };
        op.matrix_inplace(matrix);
        band.factor(entries(matrix));
    }

    fn solve_in_place(&self, x: &mut FaerVec<f64>) -> Result<(), LaError> {
        let Some((_, band)) = &self.band else { return self.general.solve_in_place(x) };
        band.solve(Sparse::slice_mut(x));
        Ok(())
    }

    /// Only adjoint equations ask for this, and an island has none. With a band it is an error.
    fn solve_transpose_in_place(&self, x: &mut FaerVec<f64>) -> Result<(), LaError> {
        self.general.solve_transpose_in_place(x)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn a_band_is_solved_as_the_dense_matrix_is_with_and_without_exchanges() {
        for (size, below, above) in (0..64).map(|case| ([1, 2, 5, 12][case / 16], case / 4 % 4, case % 4)) {
            for diagonal in [0.3, 9.0] {
                let entry = |row: usize, column: usize| match row == column {
                    true => diagonal,
                    false if row <= column + below && column <= row + above => {
                        ((7 * row + 3 * column) as f64).cos()
                    }
                    false => 0.0,
                };
                let dense = DMatrix::from_fn(size, size, entry);
                let cells = (0..size * size).map(|at| (at / size, at % size, entry(at / size, at % size)));
                let mut band = Band::new(size, below, above);
                band.factor(cells.filter(|cell| cell.2 != 0.0));

                let mut x = DVector::from_fn(size, |row, _| 1.0 + row as f64);
                let expected = dense.lu().solve(&x).unwrap();
                band.solve(x.as_mut_slice());
                assert!((&x - &expected).norm() <= 1e-9 * expected.norm(), "{size}, {below}, {above}");
            }
        }
    }
}
