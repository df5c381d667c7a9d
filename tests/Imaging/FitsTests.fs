/// Which of a FITS file's images are pictures, and which way up they are.
module NlmToolkit.Tests.FitsTests

open Expecto
open NlmToolkit.Imaging
open NlmToolkit.Tests.ArrayTests

/// Each extension's width is its number, from 1.
let private withExtensions (extensions: (string * int) list) =
    Array.concat [
        fits [ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "0" ] [||]
        for index, (name, bits) in List.indexed extensions do
            let shape = [ "BITPIX", string bits; "NAXIS", "2"; "NAXIS1", string (index + 1); "NAXIS2", "1" ]
            let named = if name = "" then [] else [ "EXTNAME", $"'{name}'" ]
            fits (("XTENSION", "'IMAGE   '") :: shape @ named) (Array.zeroCreate ((index + 1) * abs bits / 8))
    ]

let private column order =
    fits ([ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "2"; "NAXIS1", "1"; "NAXIS2", "3" ] @ order) [| 1uy; 2uy; 3uy |]

[<Tests>]
let tests =
    testList "FITS" [
        for name, extensions, pictures in
            [
                "only SCI, where there is one", [ "", -32; "SCI", -32; "WCSDVARR", -32; "sci", -32 ], [ 2; 4 ]
                "an image, not its variance or an unknown table", [ "MASK", 16; "IMAGE", -32; "VARIANCE", -32; "XYZZY", -32 ], [ 2 ]
                "numbered detectors, not their weights", [ "CCD1", -32; "WHT1", -32; "CCD2", -32; "WHT2", -32 ], [ 1; 3 ]
                "detectors on two sides", [ "S1", 16; "N1", 16 ], [ 1; 2 ]
                "nameless images, not nameless flags or a thumbnail", [ "", -32; "", 16; "", -32; "Thumbnail", 8 ], [ 1; 3 ]
                "the only image, whatever its name", [ "Thumbnail", 8; "ERR", -32 ], [ 2 ]
            ] do
            fileTest $"the pictures are {name}"
            <| fun path ->
                [
                    for page in ImageFile.LoadPages(written (path "a.fits") (withExtensions extensions)) -> page.Pixels.Width
                ]
                |> equal pictures

        fileTest "a picture for display has its highest row first, and an array keeps its order"
        <| fun path ->
            let converted (picture: Picture) name =
                ImageFile.Save(path name, picture, ImageFileOptions(Overwrite = true))
                ImageFile.Load(path name)

            let usual = ImageFile.Load(written (path "a.fits") (column []))
            let topDown = ImageFile.Load(written (path "b.fits") (column [ "ROWORDER", "'TOP-DOWN'" ]))
            samples (converted usual "a.png").Pixels |> equal [| 3.0; 2.0; 1.0 |]
            samples (converted topDown "a.png").Pixels |> equal [| 1.0; 2.0; 3.0 |]
            samples (converted usual "a.npy").Pixels |> equal [| 1.0; 2.0; 3.0 |]

            samples (converted (converted (converted usual "a.png") "c.fits") "c.png").Pixels
            |> equal [| 3.0; 2.0; 1.0 |]

            (succeeds [ "denoise"; path "a.fits"; "-o"; path "a.tif"; "--method"; "mean" ]).Error
            |> contains "upside down"
    ]
