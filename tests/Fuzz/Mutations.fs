/// Seeded damage to valid inputs.
module NlmToolkit.Tests.Mutations

open System
open System.IO.Hashing
open NlmToolkit.Tests.Handmade

let private extremes = [|
    0
    1
    2
    3
    4
    8
    16
    127
    128
    255
    256
    32767
    32768
    65535
    65536
    Int32.MaxValue
    Int32.MinValue
    -1
|]

let private tokens =
    [|
        "("
        ")"
        "["
        "]"
        "\""
        ","
        "^"
        "*"
        "?"
        "-"
        "="
        "\n"
        " "
        "0"
        "9999999999"
        "1e308"
        "nan"
        "inf"
        "(((((((("
    |]
    |> Array.map (Seq.map byte >> Seq.toArray)

let private once (random: Random) (others: byte[][]) (input: byte[]) =
    let pick (choices: _[]) = choices[random.Next choices.Length]
    let at = random.Next(max 1 input.Length)
    let replaced count (part: byte[]) = Array.concat [ input[.. at - 1]; part; input[at + count ..] ]
    let over (part: byte[]) = replaced part.Length part

    match random.Next 12 with
    | 0
    | 1
    | 2 when input.Length > 0 -> over [| input[at] ^^^ (1uy <<< random.Next 8) |]
    | 3
    | 4 -> over [| byte (random.Next 256) |]
    | 5
    | 6
    | 7 -> over (number (random.Next 2 = 0) (pick [| 1; 2; 4 |]) (pick extremes))
    | 8 -> replaced (random.Next 3) (pick tokens)
    | 9 -> replaced (random.Next(1, 20)) [||]
    | 10 ->
        let other = pick others
        let start = random.Next other.Length
        over other[start .. start + random.Next 40]
    | _ -> input[..at]

/// One to four changes to one of the seeds.
let mutated (random: Random) (seeds: byte[][]) =
    List.fold (fun input _ -> once random seeds input) seeds[random.Next seeds.Length] [ 0 .. random.Next 4 ]

/// Mends a PNG's checksums, so that the damage gets past them.
let withChecksums (png: byte[]) =
    let mended = Array.copy png

    let rec mend at =
        if at + 12 <= mended.Length then
            let length = Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(ReadOnlySpan(mended, at, 4))

            if length >= 0 && length <= mended.Length - at - 12 then
                (number true 4 (int (Crc32.HashToUInt32(ReadOnlySpan(mended, at + 4, length + 4))))).CopyTo(mended, at + 8 + length)
                mend (at + 12 + length)

    mend 8
    mended
