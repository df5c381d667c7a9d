/// Files built byte by byte from their specifications, so that no test relies on the writer that it checks.
module NlmToolkit.Tests.Handmade

open System.IO
open System.IO.Compression
open System.IO.Hashing

let number bigEndian size (value: int) =
    [| for i in 0 .. size - 1 -> byte (int64 value >>> 8 * i) |]
    |> (if bigEndian then Array.rev else id)

let private big = number true

let zlib (data: byte[]) =
    use packed = new MemoryStream()
    using (new ZLibStream(packed, CompressionLevel.Optimal)) (fun stream -> stream.Write data)
    packed.ToArray()

/// Rows each start with their filter byte.
let png width height (depth, kind, interlace) (chunks: (string * byte[]) list) rows =
    let chunk (name: string, data: byte[]) =
        let body = Array.append (System.Text.Encoding.ASCII.GetBytes name) data
        Array.concat [ big 4 data.Length; body; big 4 (int (Crc32.HashToUInt32(System.ReadOnlySpan body))) ]

    let header = Array.concat [ big 4 width; big 4 height; [| depth; kind; 0uy; 0uy; interlace |] ]

    Array.concat (
        [| 0x89uy; 0x50uy; 0x4Euy; 0x47uy; 13uy; 10uy; 26uy; 10uy |]
        :: List.map chunk (("IHDR", header) :: chunks @ [ "IDAT", zlib rows; "IEND", [||] ])
    )

type Field =
    | Shorts of int list
    | Longs of int list
    | Text of string
    | Bytes of byte[]
    | Directory of (int * Field) list

/// A classic TIFF file. A page is its tags, and its strips or (with tag 322) its tiles.
let tiff bigEndian (pages: ((int * Field) list * byte[] list) list) =
    let number = number bigEndian

    let file =
        ResizeArray<byte>(Array.concat [ (if bigEndian then "MM"B else "II"B); number 2 42; number 4 0 ])

    let append (bytes: byte[]) =
        file.AddRange(Array.zeroCreate (file.Count % 2))
        file.AddRange bytes
        file.Count - bytes.Length

    let rec directory tags =
        let entry (id, field) =
            let kind, count, data =
                match field with
                | Shorts values -> 3, values.Length, Array.collect (number 2) (List.toArray values)
                | Longs values -> 4, values.Length, Array.collect (number 4) (List.toArray values)
                | Text text -> let bytes = System.Text.Encoding.UTF8.GetBytes(text + "\000") in 2, bytes.Length, bytes
                | Bytes bytes -> 7, bytes.Length, bytes
                | Directory inner -> 4, 1, number 4 (directory inner)

            Array.concat [
                number 2 id
                number 2 kind
                number 4 count
                (if data.Length > 4 then
                     number 4 (append data)
                 else
                     Array.append data (Array.zeroCreate (4 - data.Length)))
            ]

        append (Array.concat ([ number 2 (List.length tags) ] @ List.map entry (List.sortBy fst tags) @ [ number 4 0 ]))

    let addPage link (tags, blocks) =
        let offsets, counts = if List.exists (fst >> (=) 322) tags then 324, 325 else 273, 279

        let start =
            tags @ [ offsets, Longs(List.map append blocks); counts, Longs(List.map Array.length blocks) ]
            |> List.distinctBy fst
            |> directory

        number 4 start |> Array.iteri (fun i part -> file[link + i] <- part)
        file.Count - 4

    List.fold addPage 4 pages |> ignore
    file.ToArray()

/// The tags of a page of one strip; later tags replace earlier ones.
let page width height bits others =
    others
    @ [
        256, Longs [ width ]
        257, Longs [ height ]
        258, Shorts [ bits ]
        262, Shorts [ 1 ]
        278, Longs [ height ]
    ]
    |> List.distinctBy fst

/// An EXIF block that says: rotate by 90°, made by "Maker", taken at ISO 3200.
let exif =
    tiff true [ [ 274, Shorts [ 6 ]; 271, Text "Maker"; 34665, Directory [ 34855, Shorts [ 3200 ] ] ], [] ]

let segment marker (data: byte[]) = Array.concat [ [| 0xFFuy; marker |]; big 2 (data.Length + 2); data ]

/// A progressive grey JPEG of 8×8 pixels, all of value 136: one scan, in which the DC coefficient is 1 × 64.
let progressiveJpeg components =
    Array.concat [
        [| 0xFFuy; 0xD8uy |]
        segment 0xDBuy (Array.append [| 0uy |] (Array.create 64 64uy))
        segment
            0xC2uy
            (Array.concat (
                [| 8uy; 0uy; 8uy; 0uy; 8uy; byte components |]
                :: [ for c in 1..components -> [| byte c; 0x11uy; 0uy |] ]
            ))
        segment 0xC4uy (Array.concat [ [| 0uy; 1uy |]; Array.zeroCreate 15; [| 1uy |] ])
        segment 0xDAuy [| 1uy; 1uy; 0uy; 0uy; 0uy; 0uy |]
        [| 0b01111111uy; 0xFFuy; 0xD9uy |]
    ]

/// A NIfTI-1 file with pixels of 1 mm, and slices so far apart.
let nifti bigEndian (sizes: int list) code (slope: float32, intercept: float32) (spacing: float32) (voxels: byte[]) =
    let header = Array.zeroCreate 352
    let put at (bytes: byte[]) = bytes.CopyTo(header, (at: int))

    let reals =
        Array.collect (fun (value: float32) -> number bigEndian 4 (System.BitConverter.SingleToInt32Bits value))

    put 0 (number bigEndian 4 348)
    put 40 (Array.collect (number bigEndian 2) (List.toArray (sizes.Length :: sizes)))
    put 70 (number bigEndian 2 code)
    put 80 (reals [| 1.0f; 1.0f; spacing |])
    put 108 (reals [| 352.0f; slope; intercept |])
    put 344 "n+1"B
    Array.append header voxels

let y4m (tags: string) (frames: byte[] list) =
    Array.concat (
        System.Text.Encoding.ASCII.GetBytes $"YUV4MPEG2 {tags}\n"
        :: List.map (Array.append "FRAME Xa\n"B) frames
    )
