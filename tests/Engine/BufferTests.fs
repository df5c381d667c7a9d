/// Bitmaps' own memory, with strides, orders of channels and alpha.
module NlmToolkit.Tests.BufferTests

open System
open Expecto
open NlmToolkit.Engine

let private source = scene 48 40 3 |> noisy 12.0 1 |> asBytes
let private padding = 77.0

/// Rows of pixels, each with three samples after it.
let private packed (order: int list) (pixel: int -> int -> int -> float) = [|
    for y in 0..39 do
        for x in 0..47 do
            for channel in order -> pixel x y channel

        yield! Array.create 3 padding
|]

let private withAlpha (colors: PlanarImage) alpha x y channel = if channel = 3 then alpha x y else at colors x y channel

let private filtered (layout: BufferLayout) (samples: 'T[]) (apply: 'T[] -> 'T[] -> BufferLayout -> unit) =
    let result = Array.copy samples
    apply samples result layout
    result

let private bytes layout samples =
    filtered layout (Array.map byte samples) (fun a b own -> AutoFilter().ApplyToBuffer<byte>(ReadOnlySpan a, Span b, own))
    |> Array.map float

let private floats layout samples =
    filtered layout (Array.map float32 samples) (fun a b own -> AutoFilter().ApplyToBuffer<float32>(ReadOnlySpan a, Span b, own))
    |> Array.map float

let private worst expected actual = Array.map2 (fun (a: float) b -> abs (a - b)) expected actual |> Array.max

[<Tests>]
let tests =
    testList "buffers" [
        for name, order in
            [
                ChannelOrder.Rgb, [ 0; 1; 2 ]
                ChannelOrder.Bgr, [ 2; 1; 0 ]
                ChannelOrder.Rgba, [ 0; 1; 2; 3 ]
                ChannelOrder.Bgra, [ 2; 1; 0; 3 ]
            ] do
            testCase $"{name} is denoised as colour, with its alpha and padding kept"
            <| fun () ->
                let alpha x y = float (100 + x + y)

                bytes (BufferLayout(48, 40, name, Stride = 48 * order.Length + 3)) (packed order (withAlpha source alpha))
                |> equal (packed order (withAlpha (asBytes (Denoiser.Auto source)) alpha))

        testCase "16-bit grey is denoised in place"
        <| fun () ->
            let deep = 200.0 * source.Channel 0
            let buffer = packed [ 0 ] (at deep) |> Array.map uint16
            AutoFilter().ApplyToBuffer<uint16>(ReadOnlySpan buffer, Span buffer, BufferLayout(48, 40, ChannelOrder.Grey, Stride = 102))
            worst (packed [ 0 ] (at (Denoiser.Auto deep))) (Array.map float buffer) |> below 0.51

        testCase "premultiplied colours are denoised as straight ones, and clear pixels stay"
        <| fun () ->
            let alpha x (_: int) = [| 0.0; 0.25; 0.5; 1.0 |].[x / 12]

            let times (colors: PlanarImage) =
                packed [ 0..3 ] (withAlpha (image 48 40 3 (fun x y c -> if x < 12 then 0.0 else alpha x y * at colors x y c)) alpha)

            let visible = image 48 40 3 (fun x y c -> if x < 12 then nan else at source x y c)

            floats (BufferLayout(48, 40, ChannelOrder.Rgba, Stride = 780, IsPremultiplied = true)) (times source)
            |> worst (times (Denoiser.Auto visible))
            |> below 1e-3

        for stride, cause in [ 188, "at least a row's 192 bytes"; 194, "whole samples"; 400, "but a buffer has" ] do
            testCase $"a stride of {stride} is refused"
            <| fun () ->
                refused (fun () -> floats (BufferLayout(48, 40, ChannelOrder.Grey, Stride = stride)) (packed [ 0 ] (at source)))
                |> contains cause
    ]
