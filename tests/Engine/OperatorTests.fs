/// Linear operators, frozen weights among them, and the laws of their spectra.
module NlmToolkit.Tests.OperatorTests

open System
open Expecto
open FsCheck
open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private rough (width: int) (height: int) (channels: int) seed = PlanarImage(width, height, channels) |> noisy 1.0 seed
let private guide = scene 18 14 1 |> noisy 20.0 1
let private slices = Array.init 4 (fun z -> scene 9 8 1 |> noisy 20.0 z)

let private proximal =
    NonLocalOptions(Patch = 3, Search = 7, Taper = Taper.Hat, Normalization = Normalization.Symmetric)

let private matrixOf (like: PlanarImage) (operator: LinearOperator) =
    let place x y c = (c * like.Height + y) * like.Width + x

    let unit i =
        image like.Width like.Height like.Channels (fun x y c -> if place x y c = i then 1.0 else 0.0)

    CreateMatrix.DenseOfColumnArrays(Array.init (samples like).Length (unit >> operator.Apply >> samples))

let private leastEigenvalue (matrix: Matrix<float>) =
    ((matrix + matrix.Transpose()) / 2.0).Evd(Symmetricity.Symmetric).EigenValues
    |> Seq.map _.Real
    |> Seq.min

let private mirror length i = let i = abs i % (2 * length - 2) in min i (2 * length - 2 - i)

let private options = [
    NonLocalOptions(Patch = 3, Search = 7)
    NonLocalOptions(Patch = 3, Search = 5, Candidates = Candidates.Inside, Aggregation = Aggregation.Patch)
    NonLocalOptions(Patch = 3, Search = 5, Center = CenterWeight.Zero, Taper = Taper.Hat)
    NonLocalOptions(Patch = 3, Search = 5, Distance = PatchDistance.Centered)
    NonLocalOptions(Patch = 3, Search = 5, Distance = PatchDistance.Trusted 60.0)
    NonLocalOptions(Patch = 3, Search = 9, Spatial = Kernel.tukey 3.0, Guide = scene 18 14 3)
    proximal
]

let private operators =
    let psfs = [
        rough 3 3 1 1
        rough 4 2 1 2
        rough 3 5 3 3
        image 9 9 1 (fun x y _ -> float ((x + 1) * (9 - y)) / 999.0)
    ]

    let leaves =
        Gen.elements [
            yield! List.map LinearOperator.Convolution psfs
            yield LinearOperator.Mask(rough 18 14 1 4)
            yield LinearOperator.Decimation(2).Transposed * LinearOperator.Decimation 2
            yield LinearOperator.Identity
            for each in options -> NonLocalFilter(Kernel.gaussian 30.0, each).Freeze guide
        ]

    Gen.oneof [
        leaves
        Gen.map2 (fun (a: LinearOperator) (b: LinearOperator) -> 2.0 * a - b.Transposed * a) leaves leaves
    ]

[<Tests>]
let algebra =
    testList "engine.operators" [
        law 60 "sums and products have their adjoints" (FilterProp.hasAdjoint (PlanarImage(18, 14, 2)) operators)

        testCase "the property finds a wrong adjoint"
        <| fun () ->
            let blur = LinearOperator.Convolution(rough 3 3 1 1)
            let forward (source: PlanarImage) = blur.Apply(source, RunOptions())
            let wrong = LinearOperator.From(forward, forward)

            Expect.throws
                (fun () -> Check.One(Config.QuickThrowOnFailure.WithQuietOnSuccess true, FilterProp.hasAdjoint guide (Gen.constant wrong)))
                "it passed"

        for name, psf in
            [
                "rough", rough 4 3 2 1
                "separable", image 11 9 1 (fun x y _ -> float ((x + 1) * (9 - y)) / 999.0)
            ] do
            testCase $"a {name} convolution is its formula"
            <| fun () ->
                let source = rough 20 12 3 2

                let expected =
                    image 20 12 3 (fun x y z ->
                        List.sum [
                            for k in 0 .. psf.Channels - 1 do
                                for u, v in List.allPairs [ 0 .. psf.Width - 1 ] [ 0 .. psf.Height - 1 ] ->
                                    at psf u v k
                                    * at
                                        source
                                        (mirror 20 (x - u + psf.Width / 2))
                                        (mirror 12 (y - v + psf.Height / 2))
                                        (mirror 3 (z - k + psf.Channels / 2))
                        ])

                agree 1e-4 expected (LinearOperator.Convolution(psf).Apply source)

        for index, each in List.indexed options do
            testCase $"frozen weights {index} give the filter's result"
            <| fun () ->
                let filter = NonLocalFilter(Kernel.gaussian 30.0, each)
                agree 0.02 (filter.Apply guide) (filter.Freeze(guide).Apply guide)

        for each in [ options[0]; proximal ] do
            testCase $"so do a volume's, as {each.Normalization}"
            <| fun () ->
                let filter = NonLocalFilter(Kernel.gaussian 30.0, each)
                let frozen = filter.FreezeVolume(Volume slices)
                agree 0.02 (PlanarImage.Stack(through filter (Volume slices))) (frozen.Apply(PlanarImage.Stack slices))

        testCase "stored weights give the same on any number of threads"
        <| fun () ->
            let source = scene 70 150 1 |> noisy 20.0 1
            let frozen = NonLocalFilter(Kernel.tukey 50.0).Freeze source
            same (frozen.Apply(source, RunOptions(Threads = 1))) (frozen.Apply(source, RunOptions(Threads = 4)))

        testCase "the hat is a product of two triangles"
        <| fun () ->
            let hat =
                NonLocalFilter(Kernel.box 9.0, NonLocalOptions(Search = 5, Taper = Taper.Hat)).Weights(PlanarImage(9, 9))

            agree 1e-6 (image 5 5 1 (fun x y _ -> float ((3 - abs (x - 2)) * (3 - abs (y - 2))) / 81.0)) (hat.At(4, 4))

        testCase "the symmetric form is its formula"
        <| fun () ->
            let plain = NonLocalOptions(Patch = 3, Search = 7, Taper = Taper.Hat, Candidates = Candidates.Inside)

            let k =
                NonLocalFilter(Kernel.gaussian 30.0, plain).Weights(guide).ToMatrix().ToArray()
                |> CreateMatrix.DenseOfArray

            let roots = CreateMatrix.DenseOfDiagonalVector(k.RowSums().PointwisePower -0.5)
            let scaled = roots * k * roots / (roots * k * roots).RowSums().Maximum()
            let expected = scaled + CreateMatrix.DenseOfDiagonalVector(1.0 - scaled.RowSums())
            let filter = NonLocalFilter(Kernel.gaussian 30.0, proximal)

            for found in [ filter.Weights(guide).ToMatrix(); matrixOf guide (filter.Freeze guide) ] do
                (expected - found).Enumerate() |> Seq.map abs |> Seq.max |> below 1e-4

        testCase "a wrong shape is refused"
        <| fun () ->
            refused (fun () -> LinearOperator.Decimation(4).Apply guide) |> contains "not multiples of 4"

            refused (fun () -> NonLocalFilter(Kernel.box 1.0).FreezeVolume(Volume slices).Apply slices[0])
            |> contains "4 pages"
    ]

let private withHat (change: NonLocalOptions) (kernel: string) = NonLocalFilter(Kernel.Parse kernel, change)

let private shaped patch taper center distance =
    NonLocalOptions(Patch = patch, Search = 9, Taper = taper, Center = center, Distance = distance, Normalization = Normalization.Symmetric)

[<Tests>]
let spectra =
    testList "engine.proximal maps" [
        let usual, l1 =
            shaped 3 Taper.Hat CenterWeight.Self PatchDistance.L2, shaped 3 Taper.Hat CenterWeight.Self PatchDistance.L1

        for filter, failing in
            [
                withHat usual "gaussian(25)", None
                withHat usual "0.3*cauchy(9) + exponential(20)^1.5*gaussian(60)", None
                withHat l1 "exponential(20)", None
                withHat (shaped 1 Taper.Hat CenterWeight.Self PatchDistance.L2) "triangle(40)", None
                withHat (shaped 1 Taper.Hat CenterWeight.Self PatchDistance.L2) "box(40)", Some "positive semidefinite kernel"
                withHat usual "box(40)", Some "positive semidefinite kernel"
                withHat (shaped 3 Taper.None CenterWeight.Self PatchDistance.L2) "gaussian(90)", Some "positive semidefinite window"
                withHat (shaped 3 Taper.Hat CenterWeight.Zero PatchDistance.L2) "gaussian(25)", Some "proximal map"
            ] do
            testCase $"the verdict on {filter}, {filter.Options.Center}, is that of a real spectrum"
            <| fun () ->
                let report, least = filter.CheckProximal(), leastEigenvalue (matrixOf guide (filter.Freeze guide))
                (report.Holds, least > -1e-4) |> equal (failing.IsNone, failing.IsNone)
                failing |> Option.iter (fun name -> Expect.isNotEmpty report[name].Witness "there is no witness")

        testCase "a volume's symmetric weights have no negative eigenvalue"
        <| fun () ->
            let frozen = NonLocalFilter(Kernel.gaussian 40.0, proximal).FreezeVolume(Volume slices)
            leastEigenvalue (matrixOf (PlanarImage.Stack slices) frozen) |> above -1e-4

        testCase "a Gaussian of the L1 distance is not positive definite"
        <| fun () -> (withHat l1 "gaussian(25)").CheckProximal().Holds |> equal false

        law 5 "Gaussians under a hat are proximal maps"
        <| FilterProp.isProximal (Gen.choose (5, 80) |> Gen.map (fun width -> NonLocalFilter(Kernel.gaussian (float width), proximal)))
    ]

[<Tests>]
let dimensions =
    testList "definiteness in many dimensions" [
        let holds (report: LawReport) = report["positive semidefinite"].Holds

        // Its Fourier transform at zero is a positive multiple of 1 − dimensions/limit.
        for limit in [ 3; 5; 12 ] do
            testCase $"a kernel that is positive definite up to {limit} dimensions"
            <| fun () ->
                let kernel =
                    Mercer.radial "laguerre" (fun e -> (1.0 - e * e / (400.0 * float limit)) * exp (-e * e / 800.0))

                [ for count in [ 1; limit; 2 * limit; 49 ] -> holds (Laws.Check(kernel, count)) ]
                |> equal [ true; true; false; false ]

        testCase "the triangle is so in one dimension alone"
        <| fun () ->
            [ for count in [ 1; 2 ] -> holds (Laws.checkIn count (Kernel.triangle 9.0)) ]
            |> equal [ true; false ]

        testCase "a proof reaches every dimension, and a search only those that it tried"
        <| fun () ->
            string (Laws.checkIn 49 (Kernel.cauchy 9.0 * Kernel.gaussian 30.0))
            |> contains "holds in every dimension"

            string (Laws.checkIn 49 (Kernel.Parse "fn(exp(-(x/9)^1.5))"))
            |> contains "holds in 1 to 49 dimensions"

        testCase "a kernel of the points themselves is tried along many axes"
        <| fun () ->
            let kernel =
                Mercer.custom "late" (fun x y -> Array.sum (Array.mapi2 (fun i a b -> (if i = 8 then -a else a) * b) x y))

            [ for count in [ 8; 9 ] -> holds (Laws.Check(kernel, count)) ] |> equal [ true; false ]

        law 10 "sums of Gaussians are positive definite among patches"
        <| KernelProp.positiveDefinite
            49
            (Gen.choose (1, 90) |> Gen.map (fun width -> Kernel.Parse $"fn(exp(-(x/{width})^2) + exp(-x^2/50))"))
    ]
