/// Whole groups, distances of whole patches, and unknown pixels.
module NlmToolkit.Tests.GroupTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private uniform (width: int) (height: int) (channels: int) (seed: int) =
    let random = Random seed
    PlanarImage(width, height, channels).Map(fun _ -> float32 (random.NextDouble() * 100.0))

let private patchAt (pages: PlanarImage[]) (side: int) (depth: int) (x, y, z) = [|
    for channel in 0 .. pages[0].Channels - 1 do
        for page in z - depth / 2 .. z + depth / 2 do
            let mirrored = pages[max 0 (min (abs page) (2 * (pages.Length - 1) - abs page))]

            for i in 0 .. side * side - 1 -> float mirrored[x + i % side, y + i / side, channel]
|]

let private rms (a: float[]) (b: float[]) = sqrt (Array.map2 (fun x y -> (x - y) ** 2.0) a b |> Array.average)

let private settings =
    gen {
        let! patch = Gen.choose (2, 7)
        let! step, reach, group = Gen.zip3 (Gen.choose (1, patch)) (Gen.choose (0, 9)) (Gen.choose (1, 40))
        let! cutoff, depth = Gen.zip (Gen.elements [ infinity; 38.0 ]) (Gen.elements [ 1; 3 ])

        let options =
            GroupOptions(
                Patch = patch,
                Step = step,
                Search = 2 * reach + 1,
                Group = group,
                MaxDistance = cutoff,
                PatchDepth = depth,
                SearchDepth = 3
            )

        let! width, pages, channels = Gen.zip3 (Gen.choose (patch, 75)) (Gen.elements [ 1; 3 ]) (Gen.choose (1, 2))
        return options, Array.init pages (uniform width (patch + 3) channels)
    }

let private withGaps (isGap: int -> int -> int -> bool) (image: PlanarImage) =
    let holed = image.Clone()

    for x, y in List.allPairs [ 0 .. image.Width - 1 ] [ 0 .. image.Height - 1 ] do
        for channel in List.filter (isGap x y) [ 0 .. image.Channels - 1 ] do
            holed[x, y, channel] <- nanf

    holed

let private stripes (channels: int) =
    PlanarImage.Stack [|
        for c in 1..channels ->
            PlanarImage.Wrap(72, 64, Array.init (72 * 64) (fun i -> float32 (20 * c) + 100f + 60f * sin (0.8f * float32 (i % 72 + i / 72))))
    |]

/// Stripes that are mirrored at the border no longer run straight.
let private inner (image: PlanarImage) = image.Crop(8, 8, image.Width - 16, image.Height - 16)

let private filling = Filter.From("as it is", _.Clone()).FillingGaps()

[<Tests>]
let tests =
    testList "engine.groups" [
        law 30 "the groups are those that sorting all patches gives"
        <| forAll settings (fun (options, pages) ->
            let lastX, lastY = pages[0].Width - options.Patch, pages[0].Height - options.Patch
            let patch = patchAt pages options.Patch (if pages.Length = 1 then 1 else options.PatchDepth)
            let grid last = List.distinct ([ 0 .. options.Step .. last ] @ [ last ])
            let around reach at last = [ max 0 (at - reach) .. min last (at + reach) ]
            let groups = GroupFilter.Match(pages, options)

            [ for group in groups -> group[0].X, group[0].Y, group[0].Z ]
            |> equal [
                for z in 0 .. pages.Length - 1 do
                    for y in grid lastY do
                        for x in grid lastX -> x, y, z
            ]

            for group in [ groups[0]; groups[groups.Count / 2]; groups[groups.Count - 1] ] do
                let first = group[0]
                let distance = patch >> rms (patch (first.X, first.Y, first.Z))

                let expected =
                    List.allPairs (around (options.Search / 2) first.X lastX) (around (options.Search / 2) first.Y lastY)
                    |> List.allPairs (around 1 first.Z (pages.Length - 1))
                    |> List.map (fun (z, (x, y)) -> distance (x, y, z))
                    |> List.filter (fun x -> x <= options.MaxDistance)
                    |> List.sort
                    |> List.truncate options.Group

                for wanted, found in List.zip expected (List.ofSeq group) do
                    abs (wanted - found.Distance) + abs (wanted - distance (found.X, found.Y, found.Z)) |> below 1e-3)

        law 30 "a group holds its patches, and any weights and window give a further image back"
        <| forAll settings (fun (options, pages) ->
            let others = pages |> Array.map (fun page -> 2.0 * page - 7.0)

            let estimate (group: Group) =
                let last = group[group.Count - 1]

                rms (patchAt pages options.Patch 3 (last.X, last.Y, last.Z)) (group.Noisy.ToMatrix().Row(group.Count - 1).ToArray())
                |> below 1e-9

                for channel in 0 .. group.Channels - 1 do
                    group.Add(group.Other(0).Channel channel, 1.0 + float (last.X + channel), channel)

            let windowed =
                GroupOptions(
                    Patch = options.Patch,
                    Step = options.Step,
                    Search = options.Search,
                    Group = 3,
                    PatchDepth = 3,
                    Others = others,
                    Window = fun t -> 2.0 + t
                )

            Seq.iter2 (agree 0.01) others (GroupFilter.Of(estimate, windowed).ApplyToVolume pages))

        testCase "a window weighs the estimates that overlap"
        <| fun () ->
            let estimate (group: Group) = group.Add(group.Noisy.Map(fun _ -> float group[0].X))
            let options = GroupOptions(Patch = 3, Step = 1, Group = 1, Window = (fun t -> 2.0 + t))

            abs (float (GroupFilter.Of(estimate, options).Apply(uniform 5 3 1 1)[2, 1]) - 4.0 / 6.0)
            |> below 1e-5

        testCase "decorrelated grey has nothing in its differences of colour, and comes back whole"
        <| fun () ->
            let grey = uniform 30 20 1 1
            let colour = PlanarImage.Stack(grey, grey, grey)

            let estimate (group: Group) =
                group.Noisy.Channel(1).SumOfSquares() + group.Noisy.Channel(2).SumOfSquares() |> below 1e-4
                group.Add group.Noisy

            GroupFilter.Of(estimate, GroupOptions(Decorrelate = true)).Apply colour |> agree 0.01 colour

        testCase "a function that is the root mean square gives what the built-in distance does"
        <| fun () ->
            let pages = Array.init 3 (uniform 70 9 2)

            let places options = [
                for group in GroupFilter.Match(pages, options) do
                    for one in group -> one.X, one.Y, one.Z
            ]

            places (GroupOptions(Search = 5, Group = 4, Distance = rms))
            |> equal (places (GroupOptions(Search = 5, Group = 4)))

            for aggregation in [ Aggregation.Pixel; Aggregation.Patch ] do
                let filter distance =
                    NonLocalFilter(
                        Kernel.gaussian 30.0,
                        NonLocalOptions(Patch = 3, Search = 5, Distance = distance, Aggregation = aggregation)
                    )

                let custom, builtIn = filter (PatchDistance.Custom("rms", rms)), filter PatchDistance.L2
                custom.Apply pages[0] |> agree 0.01 (builtIn.Apply pages[0])
                Seq.iter2 (agree 0.01) (builtIn.ApplyToVolume pages) (custom.ApplyToVolume pages)

        testCase "a function that depends on the order, or is negative, is refused"
        <| fun () ->
            let apply (distance: float[] -> float[] -> float) () =
                NonLocalFilter(Kernel.gaussian 30.0, NonLocalOptions(Distance = PatchDistance.Custom("odd", distance)))
                    .Apply(uniform 20 9 1 1)
                |> box

            refused (apply (fun a _ -> a[0])) |> contains "order"
            refused (apply (fun _ _ -> -1.0)) |> contains "at least 0"

        testCase "a Mercer kernel of whole colours is a distance"
        <| fun () ->
            let image = uniform 20 9 3 1
            let brightness = Mercer.custom "brightness" (fun a b -> Array.sum a * Array.sum b)
            let sum = image.Channel 0 + image.Channel 1 + image.Channel 2
            let filter options = NonLocalFilter(Kernel.gaussian 30.0, options).Apply image

            filter (NonLocalOptions(Patch = 3, Search = 5, Distance = PatchDistance.Of(Measure.induced brightness)))
            |> agree 0.01 (filter (NonLocalOptions(Patch = 3, Search = 5, Guide = sum / sqrt 3.0)))

        testCase "the known distance leaves out the gaps"
        <| fun () ->
            let image = uniform 21 21 1 1 |> withGaps (fun x y _ -> (x * 7 + y * 3) % 5 = 1)
            let options = NonLocalOptions(Patch = 5, Search = 3, Distance = PatchDistance.Known)

            let weight (x, y) =
                Array.zip (patchAt [| image |] 5 1 (8, 8, 0)) (patchAt [| image |] 5 1 (x - 2, y - 2, 0))
                |> Array.removeAt 12
                |> Array.filter (fun (a, b) -> Double.IsFinite(a + b))
                |> Array.unzip
                ||> rms
                |> (Kernel.gaussian 30.0).Weight

            let known = List.allPairs [ 9..11 ] [ 9..11 ] |> List.filter (fun (x, y) -> Single.IsFinite image[x, y])

            let expected =
                List.sumBy (fun (x, y) -> weight (x, y) * float image[x, y]) known / List.sumBy weight known

            abs (float (NonLocalFilter(Kernel.gaussian 30.0, options).Apply(image)[10, 10]) - expected)
            |> below 0.05

        for name, channels, isGap in
            [
                "scattered gaps", 1, (fun x y _ -> (x * x * 31 + y * y * 17 + x * y) % 7 < 3)
                "a wide hole", 1, (fun x y _ -> abs (x - 36) < 9 && abs (y - 30) < 9)
                "a Bayer pattern", 3, (fun x y channel -> channel <> x % 2 + y % 2)
            ] do
            testCase $"stripes are continued across {name}, and known samples stay"
            <| fun () ->
                let holed = withGaps isGap (stripes channels)
                let filled = filling.Apply holed
                sqrt (NlmToolkit.Lab.Metrics.Mse(inner (stripes channels), inner filled)) |> below 2.0

                holed.Zip(filled, fun before after -> if Single.IsNaN before then after else before)
                |> agree 0.0 filled

        testCase "a page with nothing known cannot be filled"
        <| fun () -> refused (fun () -> filling.Apply(withGaps (fun _ _ _ -> true) (stripes 1))) |> contains "whole page"
    ]
