//! The bytes of a vector instruction, behind a VEX or an EVEX prefix (Intel's manual, volume 2, chapter 2).

/// The number of a general register. Those that need an index byte as a base, 4 and 12, are not used as one.
pub type General = u8;

/// The legacy prefix that is part of an opcode.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefix {
    /// 0x66.
    Packed = 1,
    /// 0xF3.
    Mask = 2,
    /// 0xF2.
    Scalar = 3,
}

/// The escape bytes that are part of an opcode.
#[derive(Clone, Copy, PartialEq)]
pub enum Map {
    /// 0x0F.
    Basic = 1,
    /// 0x0F 0x38.
    Extended = 2,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(u8),
    /// A base, and the bytes from there.
    Memory(General, i32),
}

/// An instruction on doubles.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub prefix: Prefix,
    pub map: Map,
    pub opcode: u8,
    /// The doubles in a memory operand: 1, 2, 4 or 8.
    pub lanes: usize,
    /// The register that is written, or stored; or the rest of the opcode.
    pub first: u8,
    /// Zero if there is no second register.
    pub second: u8,
    pub last: Operand,
}

impl Instruction {
    /// The shorter of the two encodings that can say it. One that is `masked` has a mask register.
    #[inline]
    pub fn write(self, bytes: &mut Vec<u8>, has_avx512: bool, is_masked: bool) {
        let Self { prefix, map, opcode, lanes, first, second, last } = self;
        let (third, offset) = match last {
            Operand::Register(register) => (register, None),
            Operand::Memory(base, offset) => (base, Some(offset)),
        };
        // EVEX counts a short offset in operands, and VEX in bytes.
        let short = |shift: u32| offset.and_then(|it| i8::try_from(it >> shift).ok());
        let shift = 3 + lanes.ilog2();
        let saves_bytes = has_avx512 && short(shift).is_some() && short(0).is_none();
        let is_evex = lanes == 8 || is_masked || (first | second | third) >= 16 || saves_bytes;
        let inverted = |register: u8, bit: u8, place: u8| (!register >> bit & 1) << place;
        let (middle, length) = ((!second & 15) << 3 | prefix as u8, (lanes / 4) as u8);
        let high =
            inverted(first, 3, 7) | inverted(third, 4, 6) | inverted(third, 3, 5) | map as u8;
        if is_evex {
            let end = length << 5 | inverted(second, 4, 3);
            bytes.extend([0x62, high | inverted(first, 4, 4), 0x84 | middle, end]);
        } else if map == Map::Basic && third < 8 {
            bytes.extend([0xC5, inverted(first, 3, 7) | middle | length << 2]);
        } else {
            bytes.extend([0xC4, high, 0x80 | middle | length << 2]);
        }
        let registers = (first & 7) << 3 | third & 7;
        match (offset, short(if is_evex { shift } else { 0 })) {
            (None, _) => bytes.extend([opcode, 0xC0 | registers]),
            (_, Some(short)) => bytes.extend([opcode, 0x40 | registers, short as u8]),
            (Some(offset), _) => {
                bytes.extend([opcode, 0x80 | registers]);
                bytes.extend(offset.to_le_bytes());
            }
        }
    }
}
