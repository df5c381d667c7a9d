/// Groups, the sparse matrix, features, shapes, knots, and the laws of the built-in filters.
module NlmToolkit.Tests.GraphTests

open System.IO
open Expecto
open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private clean = scene 40 33 1
let private source = noisy 15.0 1 clean
let private tukey = Kernel.tukey 45.0
let private column picture = CreateVector.Dense(samples picture)
let private shaped (values: Vector<float>) = image 40 33 1 (fun x y _ -> values[40 * y + x])
let private nlmWith options = NonLocalFilter(tukey, options)

let private plainMeans (distance: (int -> int -> float) -> float) =
    image 40 33 1 (fun x y _ ->
        let weight (dx, dy) =
            tukey.Weight(
                distance (fun u v -> Reference.sample source (x + u) (y + v) 0 - Reference.sample source (x + dx + u) (y + dy + v) 0)
            )

        let offsets = Reference.square 5

        Array.sumBy (fun (dx, dy) -> weight (dx, dy) * Reference.sample source (x + dx) (y + dy) 0) offsets
        / Array.sumBy weight offsets)

let private builtIn =
    gen {
        let! kernel = Gen.elements [ Kernel.gaussian 20.0; tukey; Kernel.knots 60.0 [ 0.9; 0.4 ] ]
        let! distance = Gen.elements [ PatchDistance.L2; PatchDistance.L1; PatchDistance.Centered ]
        let! aggregation = Gen.elements [ Aggregation.Pixel; Aggregation.Patch ]
        let! candidates = Gen.elements [ Candidates.Mirrored; Candidates.Inside ]

        let options =
            NonLocalOptions(Patch = 3, Search = 5, Distance = distance, Aggregation = aggregation, Candidates = candidates)

        return!
            Gen.elements [
                NonLocalFilter(kernel, options) :> Filter
                NonLocalFilter(kernel, NonLocalOptions(Patch = 3, Search = 5))
                LocalFilter Measure.l2
                ModelFilter(Model.create 3 kernel, ModelOptions(Search = 5))
            ]
    }

[<Tests>]
let tests =
    testList "engine.patch graph" [
        law 40 "the built-in filters keep the laws" (FilterProp.lawful 4 builtIn)

        testCase "a filter that breaks a law is named, with its image"
        <| fun () ->
            let brighter = Filter.From("brighter", fun y -> y.Map(fun sample -> sample + 1.0f))

            let check () =
                FsCheck.Check.One(
                    FsCheck.Config.QuickThrowOnFailure.WithQuietOnSuccess true,
                    FilterProp.keepsConstants (Gen.constant brighter)
                )

            let message = refusal<exn> (check >> box)
            [ "brighter"; "ImageGen.scene" ] |> List.iter (fun part -> contains part message)

        testCase "groups that are left as they are give the image back, and come sorted"
        <| fun () ->
            let estimate (group: PatchGroup) =
                let distances = [ for row in group.Noisy.EnumerateRows() -> (row - group.Noisy.Row 0).L2Norm() ]
                distances |> List.pairwise |> List.iter (fun (a, b) -> below (b + 0.5) a)
                GroupEstimate group.Noisy

            GroupFilter(estimate, 0.01).Apply source |> agree 0.01 source

        testCase "an estimate of the wrong shape is refused"
        <| fun () ->
            refused (fun () -> GroupFilter((fun group -> GroupEstimate(group.Noisy.RemoveRow 0)), 15.0).Apply source)
            |> contains "16 patches of 64"

        for candidates in [ Candidates.Mirrored; Candidates.Inside ] do
            testCase $"the matrix is the filter and its transpose, with {candidates} candidates"
            <| fun () ->
                let weights = (nlmWith (NonLocalOptions(Patch = 3, Search = 7, Candidates = candidates))).Weights source
                let matrix = weights.ToMatrix()
                weights.Apply clean |> agree 0.01 (shaped ((matrix * column clean) ./ matrix.RowSums()))

                weights.ApplyTransposed clean
                |> agree 0.02 (shaped (matrix.TransposeThisAndMultiply(column clean ./ matrix.RowSums())))

                (matrix - matrix.Transpose()).InfinityNorm() < 1e-3 |> equal (candidates = Candidates.Inside)

        testCase "a patch may have any shape"
        <| fun () ->
            let options =
                NonLocalOptions(Search = 5, PatchWeights = array2D [ [ 0f; 0f; 3f ]; [ 0f; 1f; 0f ]; [ 0f; 0f; 0f ] ])

            (nlmWith options).Apply source
            |> agree 0.05 (plainMeans (fun gap -> sqrt ((3.0 * gap 1 -1 ** 2.0 + gap 0 0 ** 2.0) / 4.0)))

        testCase "centred patches are compared without their means"
        <| fun () ->
            let deviation gap =
                let gaps = Reference.square 3 |> Array.map (fun (u, v) -> gap u v)
                sqrt (gaps |> Array.averageBy (fun each -> (each - Array.average gaps) ** 2.0))

            (nlmWith (NonLocalOptions(Patch = 3, Search = 5, Distance = PatchDistance.Centered))).Apply source
            |> agree 0.05 (plainMeans deviation)

        testCase "features are a guide that follows the image"
        <| fun () ->
            let features (y: PlanarImage) = PlanarImage.Stack(y, Denoiser.Local(y, Measure.l2))

            (nlmWith (NonLocalOptions(Features = features))).Apply source
            |> same ((nlmWith (NonLocalOptions(Guide = features source))).Apply source)

        testCase "a mix for each pixel beats its parts"
        <| fun () ->
            let wide = scene 96 96 1
            let input = noisy 15.0 1 wide
            let parts: Filter list = [ for width in [ 25.0; 80.0 ] -> NonLocalFilter(Kernel.tukey width) ]

            psnr wide (Filter.Mix(15.0, parts).Apply input)
            |> above (List.max [ for part in parts -> psnr wide (part.Apply input) ])

        testCase "knots are straight lines, with a text form, and tuning keeps them falling"
        <| fun () ->
            let knots = Kernel.parse "knots(30, 0.8, 0.2)"

            [ 0.0, 1.0; 5.0, 0.9; 15.0, 0.5; 25.0, 0.1; 31.0, 0.0 ]
            |> List.iter (fun (x, weight) -> knots.Weight x |> near 1e-9 weight)

            string knots |> equal "knots(30, 0.8, 0.2)"

            let tuned =
                Tuner.TuneOnPairs([ ImagePair(source, clean) ], "knots(?, ?, ?, ?, ?)", TuneOptions(Evaluations = 60)).Kernel

            [ 0.0 .. 200.0 ]
            |> List.map tuned.Weight
            |> List.pairwise
            |> List.iter (fun (a, b) -> below (a + 1e-9) b)

        testCase "a sum's distance is continuous in its factors"
        <| fun () ->
            let by text = (nlmWith (NonLocalOptions(Distance = PatchDistance.Of(Measure.parse text)))).Apply source
            by "l2 + 1e-9*l1" |> agree 0.1 (by "l2")
            Measure.parse("1*l1").Distance([| 0.0 |], [| 9.0 |]) |> near 1e-9 9.0
            by "huber(1e6)" |> agree 0.1 (by "l2")
            by "fn(e^2)" |> agree 0.1 (by "l2")

        testCase "a kernel on the wrong scale is doubted"
        <| fun () ->
            let filter = NonLocalFilter tukey
            filter.DoubtAbout source |> equal null
            filter.DoubtAbout(map ((*) 257.0) source) |> contains "too narrow"
            filter.DoubtAbout(map (fun sample -> sample / 255.0) source) |> contains "too wide"

        fileTest "floats from 0 to 1 are not saved as zeros and ones"
        <| fun path ->
            let unit = map (fun sample -> sample / 255.0) clean

            refusal<IOException> (fun () -> box (ImageFile.Save(path "a.tif", Picture unit)))
            |> contains "Real32"

        fileTest "the tuner pairs folders by name, and the graph is written as Matrix Market"
        <| fun path ->
            for folder, picture in [ "noisy", source; "clean", clean ] do
                Directory.CreateDirectory(path folder) |> ignore

                [ "a.png"; "b.png" ]
                |> List.iter (fun name -> ImageFile.Save(Path.Combine(path folder, name), Picture picture))

            let tuned inputs =
                (succeeds ([ "tune"; "--kernel"; "tukey(?)"; "--search"; "5" ] @ inputs)).Output.Split('\n')[0]

            tuned [ path "noisy"; "--reference"; path "clean" ]
            |> equal (tuned [ path "noisy/a.png"; "--reference"; path "clean/a.png" ])

            succeeds [
                "weights"
                path "clean/a.png"
                "--kernel"
                "box(1e6)"
                "--search"
                "3"
                "--candidates"
                "inside"
                "--matrix"
                path "w.mtx"
            ]
            |> ignore

            File.ReadAllLines(path "w.mtx")[2] |> equal $"1320 1320 {(3 * 40 - 2) * (3 * 33 - 2)}"

            (nlm [
                "tune"
                path "noisy/a.png"
                "--kernel"
                "tukey(?)"
                "--guide"
                path "noisy/b.png"
                "--evaluations"
                "5"
            ])
                .Error
            |> contains "SURE"
    ]
