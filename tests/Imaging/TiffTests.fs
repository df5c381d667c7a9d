module NlmToolkit.Tests.TiffTests

open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Tests.Handmade
open NlmToolkit.Tests.FormatTests

let private rgb = [ 277, Shorts [ 3 ]; 258, Shorts [ 8; 8; 8 ]; 262, Shorts [ 2 ] ]
let private values path = ImageFile.LoadPages path |> Seq.collect (_.Pixels >> samples) |> Seq.toArray

/// Twelve pages of one pixel, numbered 0, 10, 20 and so on.
let private stack description =
    tiff false [
        for i in 0..11 ->
            page 1 1 8 [
                if i = 0 then
                    270, Text description
            ],
            [ [| byte (10 * i) |] ]
    ]

/// Each page's mean with its neighbours in the volume.
let private smooth =
    NonLocalFilter(Kernel.box 1e3, NonLocalOptions(Patch = 1, Search = 1, PatchDepth = 1, SearchDepth = 3))

[<Tests>]
let tests =
    testList "TIFF" [
        testList "is read from literal bytes, and written back alike" [
            for name, bigEndian, tags, blocks, expected in
                [
                    "little-endian", false, page 2 1 16 [], [ [| 1uy; 2uy; 0uy; 255uy |] ], [| 513.0; 65280.0 |]
                    "big-endian", true, page 2 1 16 [], [ [| 1uy; 2uy; 0uy; 255uy |] ], [| 258.0; 255.0 |]
                    "signed 8", false, page 2 1 8 [ 339, Shorts [ 2 ] ], [ [| 254uy; 3uy |] ], [| -2.0; 3.0 |]
                    "signed 16", true, page 1 1 16 [ 339, Shorts [ 2 ] ], [ [| 255uy; 254uy |] ], [| -2.0 |]
                    "signed 32", true, page 1 1 32 [ 339, Shorts [ 2 ] ], [ [| 255uy; 255uy; 254uy; 0uy |] ], [| -512.0 |]
                    "unsigned 32", false, page 1 1 32 [], [ [| 1uy; 0uy; 1uy; 0uy |] ], [| 65537.0 |]
                    "float", true, page 1 1 32 [ 339, Shorts [ 3 ] ], [ [| 0xC4uy; 0x7Auy; 0x20uy; 0uy |] ], [| -1000.5 |]
                    "double", true, page 1 1 64 [ 339, Shorts [ 3 ] ], [ [| 0x3Fuy; 0xF8uy; 0uy; 0uy; 0uy; 0uy; 0uy; 0uy |] ], [| 1.5 |]
                    "min-is-white", false, page 2 1 8 [ 262, Shorts [ 0 ] ], [ [| 10uy; 20uy |] ], [| 10.0; 20.0 |]
                    "planar",
                    false,
                    page 2 1 8 ((284, Shorts [ 2 ]) :: rgb),
                    [ [| 1uy; 2uy |]; [| 3uy; 4uy |]; [| 5uy; 6uy |] ],
                    [| 1.0 .. 6.0 |]
                    "five channels",
                    false,
                    page 1 1 8 [ 277, Shorts [ 5 ]; 258, Shorts [ 8; 8; 8; 8; 8 ]; 338, Shorts [ 0; 0; 0; 0 ] ],
                    [ [| 1uy .. 5uy |] ],
                    [| 1.0 .. 5.0 |]
                    "alpha between channels",
                    false,
                    page 1 1 8 [ 277, Shorts [ 3 ]; 258, Shorts [ 8; 8; 8 ]; 338, Shorts [ 2; 0 ] ],
                    [ [| 1uy; 2uy; 3uy |] ],
                    [| 1.0; 3.0 |]
                    "strips", false, page 1 3 8 [ 278, Longs [ 2 ] ], [ [| 1uy; 2uy |]; [| 3uy |] ], [| 1.0; 2.0; 3.0 |]
                ] ->
                fileTest name
                <| fun path ->
                    values (written (path "in.tif") (tiff bigEndian [ tags, blocks ])) |> equal expected
                    ImageFile.Denoise(path "in.tif", path "out.tif", copy)
                    values (path "out.tif") |> equal expected

                    (File.ReadAllBytes(path "out.tif")[0], holds (Array.concat blocks) (path "out.tif"))
                    |> equal ((if bigEndian then 'M'B else 'I'B), true)
        ]

        fileTest "tiles, Deflate with a predictor, and a palette are read"
        <| fun path ->
            let read tags blocks = values (written (path "in.tif") (tiff false [ tags, blocks ]))

            read (page 17 1 8 [ 322, Longs [ 16 ]; 323, Longs [ 16 ] ] |> List.filter (fst >> (<>) 278)) [
                [| 0uy .. 255uy |]
                Array.create 256 16uy
            ]
            |> equal [| 0.0 .. 16.0 |]

            read (page 3 1 8 [ 259, Shorts [ 8 ]; 317, Shorts [ 2 ] ]) [ zlib [| 5uy; 1uy; 1uy |] ]
            |> equal [| 5.0; 6.0; 7.0 |]

            read (page 1 1 8 [ 262, Shorts [ 3 ]; 320, Shorts [ for i in 0..767 -> 257 * (i % 256 + i / 256) % 65536 ] ]) [ [| 4uy |] ]
            |> equal [| 4.0; 5.0; 6.0 |]

        fileTest "min-is-white is turned over for a format without it"
        <| fun path ->
            ImageFile.Denoise(
                written (path "in.tif") (tiff false [ page 1 1 8 [ 262, Shorts [ 0 ] ], [ [| 10uy |] ] ]),
                path "out.png",
                copy
            )

            values (path "out.png") |> equal [| 245.0 |]

        fileTest "BigTIFF is written and read, with its tags"
        <| fun path ->
            ImageFile.Denoise(written (path "in.tif") (stack "5 µm"), path "out.btf", copy)
            File.ReadAllBytes(path "out.btf")[..3] |> equal [| 73uy; 73uy; 43uy; 0uy |]
            ImageFile.Denoise(path "out.btf", path "back.tif", copy)

            (values (path "back.tif"), holds (System.Text.Encoding.UTF8.GetBytes "5 µm") (path "back.tif"))
            |> equal ([| 0.0..10.0..110.0 |], true)

        fileTest "private tags are kept"
        <| fun path ->
            ImageFile.Denoise(
                written (path "in.tif") (tiff true [ page 1 1 8 [ 50839, Bytes "IJIJlabl"B ], [ [| 1uy |] ] ]),
                path "out.tif",
                copy
            )

            holds "IJIJlabl"B (path "out.tif") |> equal true

        testList "a volume runs along Z" [
            let interleaved = [| 10.0; 20.0; 20.0; 30.0; 30.0; 40.0; 70.0; 80.0; 80.0; 90.0; 90.0; 100.0 |]

            for name, description, expected in
                [
                    "ImageJ", "ImageJ=1.54\nimages=12\nchannels=2\nslices=3\nframes=2\n", interleaved
                    "OME", """<OME><Pixels DimensionOrder="XYCZT" PhysicalSizeZ="9" SizeC="2" SizeT="2" SizeZ="3"/></OME>""", interleaved
                    "tifffile", """{"shape": [2, 3, 2, 1, 1], "axes": "TZCYX"}""", interleaved
                    "or along time",
                    "ImageJ=1.54\nimages=12\nchannels=6\nframes=2\n",
                    [| 30.0; 40.0; 50.0; 60.0; 70.0; 80.0; 30.0; 40.0; 50.0; 60.0; 70.0; 80.0 |]
                    "or along the pages", "", [| yield 5.0; yield! [ 10.0..10.0..100.0 ]; yield 105.0 |]
                ] ->
                fileTest name
                <| fun path ->
                    ImageFile.DenoiseVolume(written (path "in.tif") (stack description), path "out.tif", smooth)
                    values (path "out.tif") |> equal expected
        ]

        fileTest "what cannot be read is refused by name"
        <| fun path ->
            let cause file = refusal<ImageFileException> (fun () -> values (written (path "in.tif") file))

            cause (tiff false [ page 1 1 8 [ 259, Shorts [ 34925 ] ], [ [| 1uy |] ] ])
            |> contains "in.tif: LZMA compression is not supported"

            cause (tiff false [ page 1 1 24 [], [ [| 1uy; 2uy; 3uy |] ] ]) |> contains "24-bit samples"

            cause (tiff false [ page 1 1 8 [ 50706, Bytes [| 1uy; 4uy; 0uy; 0uy |] ], [ [| 1uy |] ] ])
            |> contains "raw file"

            cause (stack "ImageJ=1.54\nimages=13\n") |> contains "lists only 12"
    ]
