/// Passes that take an image in pieces: a row in vectors, and a page in tiles.
module NlmToolkit.Tests.PieceTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels

[<Tests>]
let tests =
    testList "engine" [
        testCase "bytes of any number of channels and any length go in and out as they are"
        <| fun () ->
            let unchanged = Filter.From("copy", _.Clone())

            for channels in 1..5 do
                for width in 1..40 do
                    let source = Array.init (width * channels) (fun i -> byte (37 * i + width))
                    let planes = PlanarImage(width, 1, channels)
                    Images.Interleaving.Split(System.ReadOnlySpan source, planes, 0)
                    planes |> same (image width 1 channels (fun x _ c -> float source[x * channels + c]))

                    // The last byte lies outside the buffer that is given.
                    let result = Array.create (source.Length + 1) 7uy
                    unchanged.ApplyInto(System.ReadOnlySpan source, System.Span(result, 0, source.Length), width, 1, channels)
                    result |> equal (Array.append source [| 7uy |])

        testCase "a result that is written over its image is the same, on any number of threads"
        <| fun () ->
            let filters: Filter list = [
                NonLocalFilter(Kernel.gaussian 20.0, NonLocalOptions(Search = 9, Aggregation = Aggregation.Patch))
                NonLocalFilter(Kernel.gaussian 20.0, NonLocalOptions(Search = 5, Distance = PatchDistance.Trusted 75.0))
                AutoFilter(AutoOptions(Sigma = 20.0, Quality = Quality.Fast))
            ]

            // Strips thinner than a block's halo too, either way.
            for width, height in [ 1300, 200; 1300, 3; 20, 1300 ] do
                let source = scene width height 1 |> noisy 20.0 1

                for filter, threads in List.allPairs filters [ 1; 3 ] do
                    let copy = source.Clone()
                    filter.ApplyOver(copy, RunOptions(Threads = threads)) |> ignore
                    copy |> same (filter.Apply source)

        testCase "a tone curve gives a row what it gives each of its tones"
        <| fun () ->
            let curve = Noise.ToneCurve(10.0, 4.0, System.Func<float, float> sqrt)
            let tones = [| yield! [ -1e30f; 0.0f; 10.0f; 1e30f ]; for i in 0..40 -> 1.7f ** float32 i |]
            let row = Array.copy tones
            curve.Apply(System.Span row)
            row |> equal (Array.map curve.At tones)
            float row[14] |> near 1e-2 (sqrt (float tones[14]))
    ]
