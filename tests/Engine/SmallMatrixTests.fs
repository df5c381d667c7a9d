/// Holds each operation on small matrices to MathNet's.
module NlmToolkit.Tests.SmallMatrixTests

open Expecto
open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine

/// Runs a check within the only group of a volume of one patch's size.
let private inGroup (side: int) (depth: int) (check: Group -> unit) =
    let options = GroupOptions(Patch = side, Step = side, PatchDepth = depth, SearchDepth = 1)
    GroupFilter.Of(check, options).ApplyToVolume [ PlanarImage(side, side) ] |> Seq.iter ignore

let private filled (group: Group) (plain: Matrix<float>) =
    let mutable matrix = group.Zeros(plain.RowCount, plain.ColumnCount)

    for struct (row, column, entry) in plain.EnumerateIndexed() do
        matrix[row, column] <- entry

    matrix

let private matches (tolerance: float) (expected: Matrix<float>) (actual: SmallMatrix) =
    (expected - actual.ToMatrix()).FrobeniusNorm()
    |> below (tolerance * (expected.FrobeniusNorm() + 1e-3))

    // A product would show anything that was left in the padding.
    abs (actual.SumOfSquares() - actual.ToMatrix().FrobeniusNorm() ** 2.0)
    |> below (1e-4 * actual.SumOfSquares() + 1e-30)

let private drawn (rows: int) (columns: int) (seed: int) = CreateMatrix.Random<float>(rows, columns, seed)

/// Three lengths on either side of the vectors' widths, and a seed.
let private forShapes name (check: int * int * int -> int -> unit) =
    let shapes = Gen.zip (Gen.three (Gen.choose (1, 40))) (Gen.choose (0, 1000))
    law 40 name (forAll shapes (fun (shape, seed) -> check shape seed))

[<Tests>]
let tests =
    testList "engine.small matrices" [
        forShapes "eigenvectors are orthonormal, sorted, and give the matrix back"
        <| fun (order, _, _) seed ->
            inGroup 2 1 (fun group ->
                let symmetric = drawn order order seed |> fun a -> 50.0 * (a + a.Transpose())
                let struct (vectors, values) = (filled group symmetric).Eigen()
                vectors * vectors.Transpose() |> matches 1e-4 (CreateMatrix.DenseIdentity order)
                vectors.Transpose().PointwiseMultiply values * vectors |> matches 1e-3 symmetric

                values
                |> matches
                    1e-3
                    (symmetric.Evd().EigenValues.Real()
                     |> Seq.sortDescending
                     |> (fun all -> CreateMatrix.DenseOfRowArrays [ Array.ofSeq all ]))

                refused (fun () -> (filled group (drawn 3 3 seed)).Eigen()) |> contains "symmetric")

        forShapes "sums, products and functions of entries are MathNet's"
        <| fun (rows, depth, columns) seed ->
            inGroup 2 1 (fun group ->
                let a, b, c = drawn rows depth seed, drawn depth columns (seed + 1), drawn rows depth (seed + 2)
                let x, y, z = filled group a, filled group b, filled group c
                x * y |> matches 1e-5 (a * b)
                2.0 * x - z + x |> matches 1e-5 (3.0 * a - c)
                x.PointwiseMultiply z |> matches 1e-5 (a .* c)

                x.Map(fun entry -> cos (2.0 * entry)).Transpose()
                |> matches 1e-5 ((2.0 * a).PointwiseCos().Transpose())

                x.TakeRows(rows / 2, 1) |> matches 1e-6 (a.Row(rows / 2).ToRowMatrix())
                let mean = a.ColumnSums() / float rows
                x - x.MeanRow() |> matches 1e-4 (a.MapIndexed(fun _ column entry -> entry - mean[column])))

        forShapes "a solution is MathNet's, also with zeros on the diagonal"
        <| fun (size, columns, _) seed ->
            inGroup 2 1 (fun group ->
                let shifted = CreateMatrix.Dense<float>(size, size, fun i j -> if j = (i + 1) % size then 30.0 else 0.0)
                let a, b = drawn size size seed + shifted, drawn size columns (seed + 1)

                if size > 1 then
                    a.SetDiagonal(Array.zeroCreate<float> size)

                (filled group a).Solve(filled group b) |> matches 1e-4 (a.Solve b))

        forShapes "shrunk singular values are MathNet's, at any rank and scale"
        <| fun (rows, rank, columns) seed ->
            inGroup 2 1 (fun group ->
                let scale = 10.0 ** float (seed % 25 - 10)
                let a = scale * (drawn rows rank seed * drawn rank columns (seed + 1))
                let svd = a.Svd()
                let shrink value = max 0.0 (value - 0.3 * svd.L2Norm)
                let shrunk = (filled group a).ShrinkSingularValues shrink
                (1.0 / scale) * shrunk |> matches 1e-4 (svd.U * svd.W.Map shrink * svd.VT / scale))

        forShapes "a separable transform is a Kronecker product, and has its inverse"
        <| fun (rows, a, b) seed ->
            let side, depth, channels = 2 + a % 8, 1 + 2 * (b % 2), 1 + seed % 2
            let skewed = Basis(fun n -> drawn n n 1 + CreateMatrix.DenseDiagonal(n, 8.0))
            let within, across = [| Basis.Cosine, Basis.Haar; Basis.Haar, skewed; skewed, Basis.Cosine |][seed % 3]

            inGroup side depth (fun group ->
                let page = (within.Matrix side).KroneckerProduct(within.Matrix side)
                let patch = if depth > 1 then (within.Matrix depth).KroneckerProduct page else page
                let whole = CreateMatrix.DenseIdentity<float>(channels).KroneckerProduct patch
                let plain = drawn rows whole.RowCount seed
                let spectrum = (filled group plain).Transform(within, across)
                spectrum |> matches 1e-5 ((across.Matrix rows * plain).TransposeAndMultiply whole)
                spectrum.InverseTransform(within, across) |> matches 1e-3 plain)

        testCase "the cosines and Haar's wavelets are orthonormal, and begin with the mean"
        <| fun () ->
            for basis, length in List.allPairs [ Basis.Cosine; Basis.Haar ] [ 1..17 ] do
                let matrix = basis.Matrix length
                (matrix.TransposeAndMultiply matrix - CreateMatrix.DenseIdentity length).L1Norm() |> below 1e-12
                (matrix.Row 0 - 1.0 / sqrt (float length)).L1Norm() |> below 1e-12

        testCase "wrong shapes, a singular matrix and a matrix that was kept are refused"
        <| fun () ->
            let kept = ResizeArray()

            inGroup 2 1 (fun group ->
                refused (fun () -> box (group.Zeros(2, 3) * group.Zeros(2, 3))) |> contains "2×3"
                refused (fun () -> box (group.Zeros(2, 3) + group.Zeros(2, 4))) |> contains "2×4"
                refused (fun () -> group.Zeros(3, 3).Solve(group.Zeros(3, 1))) |> contains "singular"
                refused (fun () -> group.Add(group.Zeros(2, 4))) |> contains "group of 1"
                kept.Add group.Noisy)

            Expect.throwsT<System.InvalidOperationException> (fun () -> kept[0].SumOfSquares() |> ignore) "it is gone"
    ]
